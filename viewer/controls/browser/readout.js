export function render({model}) {
  const list = element("dl", "")
  follow(model, ["items"], () => list.replaceChildren(...model.items.map(([label, value]) => {
    const item = element("div", "")
    element("dt", "", item, label)
    element("dd", "", item, value)
    return item
  })))
  follow(model, ["dimmed"], () => list.classList.toggle("dimmed", model.dimmed))
  return list
}
