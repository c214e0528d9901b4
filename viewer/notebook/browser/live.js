// Draws `item` out of sight in the element `id`, and then puts it in place of the last one.

async function replaceView(id, serial, item) {
  const state = (window.farshapeLive ??= {})[id] ??= {wanted: 0}
  state.wanted = serial
  while (state.drawing || !window.Bokeh?.Panel || !window.vtk || !document.getElementById(id)?.offsetWidth) {
    await new Promise((resolve) => setTimeout(resolve, 100))
    if (state.wanted !== serial) return
  }
  const cell = document.createElement("div")
  cell.style.cssText = "position: absolute; top: 0; width: 100%; opacity: 0; pointer-events: none"
  document.getElementById(id).append(cell)
  state.drawing = true
  try {
    const views = await Bokeh.embed.embed_item(item, cell)
    // The 3D views draw on a later frame.
    await new Promise((resolve) => setTimeout(resolve, 250))
    state.remove?.()
    cell.style.cssText = ""
    state.remove = () => {
      const documents = views.roots.map((view) => view.model.document)
      views.clear()
      for (const each of documents) Bokeh.documents.splice(Bokeh.documents.indexOf(each), 1)
      cell.remove()
    }
  } finally {
    state.drawing = false
  }
}
