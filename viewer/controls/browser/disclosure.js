export function render({model}) {
  const root = element("div", "")
  const button = element("button", model.minor ? "fold minor" : "fold", root)
  const note = element("div", "help note", root)
  for (const part of [button, note]) part.addEventListener("click", () => model.send_msg({}))
  follow(model, ["label", "note", "expanded"], () => {
    button.textContent = model.label
    button.setAttribute("aria-expanded", model.expanded)
    Object.assign(note, {textContent: model.note, hidden: model.expanded || !model.note})
  })
  return root
}
