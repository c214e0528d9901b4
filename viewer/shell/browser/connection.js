// Notice a dead connection, look dead, and come back as soon as the server answers.

const PING_MS = 15000
const PINGS_UNANSWERED = 8
const RETRY_MS = [1000, 2000, 3000, 5000]
const LOST = "The connection to the server is lost. Your work is kept, and this page comes back by itself."

async function serverAnswers() {
  try {
    const script = document.querySelector("script[src]").src  // The page itself would start a session.
    return (await fetch(script, {method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(10000)})).ok
  } catch {
    return false
  }
}

function watchConnection(model, bokehDocument, banner, onLost) {
  let unanswered = 0, lost = false, leftAt = -Infinity
  // A socket whose other end has vanished stays open for minutes, so ask now and then.
  const pings = setInterval(() => ++unanswered > PINGS_UNANSWERED ? lose() : model.send_msg({type: "ping"}), PING_MS)
  model.on("msg:custom", () => { unanswered = 0 })
  bokehDocument.on_event("connection_lost", lose)
  window.addEventListener("offline", async () => await serverAnswers() || lose())
  // Some browsers close the socket as they set out for another site, and a reload would hold them back.
  window.addEventListener("beforeunload", () => { leftAt = performance.now() })

  async function lose() {
    if (lost) return
    lost = true
    clearInterval(pings)
    element("span", "", banner, LOST)
    element("button", "", banner, "Try now").addEventListener("click", () => location.reload())
    onLost()
    for (let attempt = 0; ; attempt++) {
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS[attempt] ?? RETRY_MS.at(-1)))
      if (!document.hidden && performance.now() - leftAt > 15000 && await serverAnswers()) return location.reload()
    }
  }
}
