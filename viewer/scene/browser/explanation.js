// "What am I seeing?": a button and its few sentences. A popover lies above the page, so no card clips it.

function explainer(parent) {
  const asker = element("button", "ask", parent)
  element("span", "mark", asker, "?").setAttribute("aria-hidden", true)
  element("span", "words", asker, "What am I seeing?")
  asker.title = "What am I seeing?"
  asker.setAttribute("aria-label", asker.title)
  const answer = element("div", "answer", parent)
  answer.popover = "auto"
  answer.setAttribute("role", "note")
  asker.popoverTargetElement = answer
  answer.addEventListener("toggle", ({newState}) => {
    answer.style.visibility = newState === "open" ? "visible" : ""
    const {left, top, bottom} = asker.getBoundingClientRect()
    const {offsetWidth: width, offsetHeight: height} = answer
    answer.style.left = `${Math.max(8, Math.min(left, innerWidth - width - 8))}px`
    answer.style.top = `${bottom + height + 12 < innerHeight ? bottom + 4 : Math.max(8, top - height - 4)}px`
  })
  let shown
  return (text) => {
    if (text === shown) return
    shown = text
    asker.hidden = !text
    answer.replaceChildren(...text.split("\n\n").map((paragraph) => element("p", "", null, paragraph)))
  }
}
