export function render({model}) {
  const root = element("div", "")
  const body = element("div", "", root)
  const copy = element("button", "copy", root)
  const copyAll = async () => { copy.textContent = await copyText(model.value) ? "Copied" : "Copy" }
  copy.addEventListener("click", copyAll)
  model.on("copies", copyAll)
  follow(model, ["value", "kind"], () => {
    body.className = `words ${model.kind}`
    body.role = model.kind === "title" ? "heading" : null
    body.textContent = model.value
    copy.textContent = "Copy"
    copy.hidden = model.kind !== "code" || !model.value
  })
  return root
}
