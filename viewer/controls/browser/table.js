export function render({model}) {
  const root = element("div", "")
  const [table, note] = [element("table", "", root), element("div", "help", root)]
  follow(model, ["note"], () => { note.textContent = model.note })
  follow(model, ["columns", "rows"], () => {
    table.replaceChildren()
    const head = element("tr", "", element("thead", "", table))
    for (const name of model.columns) element("th", "", head, name).scope = "col"
    const body = element("tbody", "", table)
    for (const cells of model.rows) {
      const row = element("tr", "", body)
      for (const cell of cells) element("td", "", row, cell ?? "")
    }
  })
  follow(model, ["dimmed"], () => table.classList.toggle("dimmed", model.dimmed))
  return root
}
