export function render({model, el, view}) {
  const root = element("div", "")
  const [table, note] = [element("table", "", root), element("div", "help", root)]
  table.classList.toggle("unbroken", model.stacks)
  // Small print that would be cut off becomes the table's tooltip.
  const fit = () => {
    table.classList.remove("stacked")
    table.classList.toggle("stacked", model.stacks && root.scrollWidth > root.clientWidth + 1)
    note.hidden = false
    note.hidden = el.scrollHeight > el.clientHeight + 1
    table.title = note.hidden ? model.note : ""
  }
  const resizing = new ResizeObserver(() => requestAnimationFrame(fit))
  for (const node of [view.el, table]) resizing.observe(node)
  model.on("remove", () => resizing.disconnect())
  follow(model, ["note"], () => { note.textContent = model.note })
  follow(model, ["columns", "rows"], () => {
    table.replaceChildren()
    const head = element("tr", "", element("thead", "", table))
    for (const name of model.columns) element("th", "", head, name).scope = "col"
    const body = element("tbody", "", table)
    for (const cells of model.rows) {
      const row = element("tr", "", body)
      cells.forEach((cell, k) => { element("td", "", row, cell ?? "").dataset.column = model.columns[k] })
    }
  })
  follow(model, ["dimmed"], () => table.classList.toggle("dimmed", model.dimmed))
  return root
}
