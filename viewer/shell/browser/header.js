const PRESENTATION_STYLE = "html { font-size: clamp(125%, 2.3vh, 250%) } html:root { --bokeh-font-size: 0.75rem !important }"
const WORKING_STYLE = "html:root { --bokeh-font-size: 12px !important }"
const TOO_LARGE = "This scenario is too large for a link. Download it as a file instead."

const LOST = "The connection to the server was lost. Reload the page to go on with this experiment."

export function render({model, view}) {
  const root = element("div", "bar")
  const logo = element("img", "logo", root)
  Object.assign(logo, {alt: "", src: document.querySelector("link[rel=icon]").href})
  element("span", "name", root, "Farshape")
  const navigation = element("nav", "", root)
  navigation.setAttribute("aria-label", "Pages")
  const links = model.pages.map((page) => {
    const link = element("button", "page", navigation, page[0].toUpperCase() + page.slice(1))
    link.addEventListener("click", () => { model.page = page })
    return link
  })
  const experiment = element("span", "experiment", root)
  const share = element("button", "action", root, "Copy link")
  const present = element("button", "action", root)
  const toast = element("div", "toast", root)
  toast.setAttribute("role", "alert")
  const type = element("style", "", document.head)

  let fading
  const notify = ({text, kind}) => {
    toast.replaceChildren()
    toast.dataset.kind = kind
    element("span", "", toast, text)
    const close = element("button", "", toast, "×")
    close.setAttribute("aria-label", "Dismiss")
    close.addEventListener("click", () => toast.replaceChildren())
    clearTimeout(fading)
    if (kind === "info") fading = setTimeout(() => toast.replaceChildren(), 3000 + 60 * text.length)
  }

  share.addEventListener("click", async () => {
    if (model.query === null) return notify({text: TOO_LARGE, kind: "warning"})
    const copied = await copyText(location.href)
    notify({text: copied ? "Link copied. It opens this experiment." : "Copy the link from the address bar.", kind: "info"})
  })
  present.addEventListener("click", () => { model.presenting = !model.presenting })
  const leave = (event) => { if (event.key === "Escape" && model.presenting) model.presenting = false }
  document.addEventListener("keydown", leave)
  model.on("remove", () => document.removeEventListener("keydown", leave))

  follow(model, ["page"], () => links.forEach((link, k) => link.setAttribute("aria-current", model.pages[k] === model.page && "page")))
  follow(model, ["experiment"], () => {
    experiment.textContent = model.experiment
    document.title = model.experiment ? `${model.experiment} · Farshape` : "Farshape"
  })
  follow(model, ["presenting"], () => {
    present.textContent = model.presenting ? "Stop presenting" : "Present"
    type.textContent = model.presenting ? PRESENTATION_STYLE : WORKING_STYLE
  })
  view.model.document.on_event("connection_lost", () => notify({text: LOST, kind: "error"}))
  follow(model, ["notice"], () => model.notice && notify(model.notice))
  // Browsers limit how often the address may change, and a slider would exceed that.
  let pending
  follow(model, ["query"], () => {
    pending ??= setTimeout(() => {
      pending = undefined
      history.replaceState(null, "", location.pathname + (model.query ? `?${model.query}` : ""))
    }, 300)
  })
  return root
}
