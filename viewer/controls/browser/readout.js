export function render({model}) {
  const root = element("dl", "")
  // In place, so that a figure that has not changed stays selected.
  follow(model, ["items"], () => {
    while (root.children.length > model.items.length) root.lastChild.remove()
    model.items.forEach((texts, k) => {
      const item = root.children[k] ?? element("div", "", root)
      texts.forEach((text, part) => {
        const node = item.children[part] ?? element(part ? "dd" : "dt", "", item)
        if (node.textContent !== text) node.textContent = text
      })
    })
  })
  follow(model, ["dimmed"], () => root.classList.toggle("dimmed", model.dimmed))
  return root
}
