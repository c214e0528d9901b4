// Panel gathers changed properties for 50 ms, and a message sent sooner would overtake them.
const SYNC_MS = 150
const ICONS = {
  controls: "M4 7h9m4 0h3M4 17h3m4 0h9M15 4.5v5M9 14.5v5",
  close: "M6 6l12 12M18 6L6 18",
  theme: "M12 3.5a8.5 8.5 0 1 0 0 17a8.5 8.5 0 0 0 0-17v17M12 8h7M12 12h8M12 16h7",
  undo: "M9 5L4.5 9.5L9 14M5 9.5h9.5a4.75 4.75 0 0 1 0 9.5H11",
  redo: "M15 5l4.5 4.5L15 14M19 9.5H9.5a4.75 4.75 0 0 0 0 9.5H13",
}

function addIcon(button, name) {
  const [picture, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag))
  picture.setAttribute("viewBox", "0 0 24 24")
  picture.classList.add(name)
  path.setAttribute("d", ICONS[name])
  button.appendChild(picture).append(path)
}

function toaster(toast) {
  let fading
  toast.setAttribute("role", "alert")
  return (notice) => {
    clearTimeout(fading)
    toast.replaceChildren()
    if (!notice) return
    toast.dataset.kind = notice.kind
    element("span", "", toast, notice.text)
    const close = element("button", "", toast, "×")
    close.setAttribute("aria-label", "Dismiss")
    close.addEventListener("click", () => toast.replaceChildren())
    if (notice.kind === "info") fading = setTimeout(() => toast.replaceChildren(), 3000 + 60 * notice.text.length)
  }
}

function addPages(model, parent) {
  const navigation = element("nav", "", parent)
  navigation.setAttribute("aria-label", "Pages")
  const links = model.pages.map((page) => {
    const link = element("button", "page", navigation, page[0].toUpperCase() + page.slice(1))
    link.addEventListener("click", () => {
      model.page = page
      awaitPage()
    })
    return link
  })
  follow(model, ["page"], () => links.forEach((link, k) => link.setAttribute("aria-current", model.pages[k] === model.page && "page")))
}

// The server answers in order, so the pong comes after the page, which the browser then has to draw.
function addWaitingLine(model, parent) {
  const line = Object.assign(element("div", "waiting", parent), {hidden: true})
  line.setAttribute("role", "progressbar")
  line.setAttribute("aria-label", "Opening")
  let asked = 0
  window.addEventListener("farshape-awaiting", () => {
    const number = ++asked
    line.hidden = false
    setTimeout(() => model.send_msg({type: "ping", number}), SYNC_MS)
  })
  const whenIdle = window.requestIdleCallback ?? ((act) => setTimeout(act))  // Safari has none.
  model.on("msg:custom", ({number}) => whenIdle(() => { if (number === asked) line.hidden = true }, {timeout: 3000}))
  return line
}

function addHistory(model, parent) {
  const [undo, redo] = [["Undo", "Ctrl+Z"], ["Redo", "Ctrl+Shift+Z"]].map(([name, keys]) => {
    const button = element("button", "action icon", parent)
    button.setAttribute("aria-label", name)
    button.title = `${name} (${keys})`
    addIcon(button, name.toLowerCase())
    button.addEventListener("click", () => model.send_msg({type: name.toLowerCase()}))
    return button
  })
  follow(model, ["can_undo", "can_redo"], () => { [undo.disabled, redo.disabled] = [!model.can_undo, !model.can_redo] })
  document.addEventListener("keydown", (event) => {
    const typing = event.composedPath()[0].matches?.("textarea, input:not([type])")
    if (typing || !(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z") return
    event.preventDefault()
    ;(event.shiftKey ? redo : undo).click()
  })
  const reset = element("button", "action", parent, "Reset")
  reset.title = "Back to how this experiment began. Pressed again, back to the default one"
  reset.addEventListener("click", () => model.send_msg({type: "reset"}))
}

function addThemeToggle(model, parent) {
  const button = element("button", "icon theme", parent)
  button.title = "Light or dark"
  button.setAttribute("aria-label", "Toggle theme")
  addIcon(button, "theme")
  button.addEventListener("click", () => { model.dark = !model.dark })
  follow(model, ["dark"], () => {
    document.documentElement.dataset.theme = model.dark ? "dark" : "light"
    repaintFigures()
  })
}

buildChildrenInTurn()
zoomWithTheMouseOnly()
document.fonts.addEventListener("loadingdone", repaintFigures)

export function render({model, view}) {
  const header = element("div", "")
  const bar = element("div", "bar", element("div", "room", header))
  const toggle = element("button", "action icon toggle", bar)
  for (const icon of ["controls", "close"]) addIcon(toggle, icon)
  const controls = new ControlsToggle(toggle)
  element("button", "skip", bar, "Skip to the controls").addEventListener("click", () => {
    controls.set(true)
    firstShown("controls", (node) => node.tabIndex >= 0 && !node.disabled)?.focus()
  })
  Object.assign(element("img", "logo", bar), {alt: "", src: document.querySelector("link[rel=icon]").href})
  element("span", "name", bar, "Farshape")
  addPages(model, bar)
  const experiment = element("span", "experiment", bar)
  addHistory(model, bar)
  const share = element("button", "action", bar, "Copy link")
  const present = element("button", "action", bar)
  addThemeToggle(model, bar)
  document.getElementById("starting")?.remove()
  const notify = toaster(element("div", "toast", header))
  const waiting = addWaitingLine(model, header)
  const banner = element("div", "lost", header)
  banner.setAttribute("role", "alert")
  const type = element("style", "", document.head)

  const address = new Address(model)
  share.addEventListener("click", async () => {
    const copied = await copyText(address.link) ? "Link copied." : "Copy the link from the address bar."
    const {lacks} = model.address
    notify(lacks ? {text: `${copied} It cannot hold ${lacks}.`, kind: "warning"} : {text: `${copied} It opens what you see.`, kind: "info"})
  })
  present.addEventListener("click", () => { model.presenting = !model.presenting })
  document.addEventListener("keydown", (event) => { if (event.key === "Escape" && model.presenting) model.presenting = false })

  const phone = matchMedia(model.phone)
  phone.addEventListener("change", () => {
    controls.set(!phone.matches && !model.presenting)
    model.send_msg({type: "resize", narrow: phone.matches})
  })
  follow(model, ["presenting"], () => {
    present.textContent = !model.presenting ? "Present" : phone.matches ? "Stop" : "Stop presenting"
    type.textContent = model.presenting ? PRESENTATION_STYLE : WORKING_STYLE
    controls.set(!phone.matches && !model.presenting)
  })
  follow(model, ["experiment"], () => {
    experiment.textContent = model.experiment
    document.title = model.experiment ? `${model.experiment} · Farshape` : "Farshape"
  })
  // What a link lacks is no news to a tab that is about to get its visit back.
  follow(model, ["notice", "visit"], () => (model.visit || !address.earlierVisit) && notify(model.notice))
  let place = model.address.place
  model.on("address", () => {
    if (place !== model.address.place) for (const part of ["main", "controls"]) framePart(part).scrollTop = 0
    place = model.address.place
  })

  // Until the server has given the visit back, the page shows only what the link holds.
  const {style} = document.documentElement
  if (address.earlierVisit) style.setProperty("--frame-filter", "opacity(0.15)")
  model.on("visit", () => style.removeProperty("--frame-filter"))
  watchConnection(model, view.model.document, banner, () => {
    address.write()
    waiting.remove()
    style.setProperty("--frame-filter", "grayscale(1) opacity(0.4)")
    framePart("frame").inert = true
    for (const button of bar.querySelectorAll(".page, .action")) button.disabled = button !== share
  })
  // Only a component that has been added to the page can be heard.
  setTimeout(() => model.send_msg({type: "arrive", earlier: address.earlierVisit, narrow: phone.matches}))
  return header
}
