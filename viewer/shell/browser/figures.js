// What every Bokeh figure of the page needs from it.

const figureViews = () => [...Bokeh.index.query((view) => view.model.type === "Figure")]

// A canvas does not follow the style sheet, nor a font that comes late.
function repaintFigures() {
  for (const view of figureViews()) view.request_layout()
}

// An active zoom tool takes every swipe, so it is active only under a mouse. A finger scrolls the page.
// `pointerover` would not do: between two parts of one shadow tree it never reaches the document.
function zoomWithTheMouseOnly() {
  let under, zoom
  function track(event) {
    const target = event.pointerType === "mouse" ? event.composedPath()[0] : null
    if (target === under) return
    under = target
    if (zoom) zoom.active = false
    const figure = target?.matches?.(".bk-events") && figureViews().find((view) => view.canvas_view.events_el === target)
    zoom = figure ? figure.model.toolbar.tools.find((tool) => tool.type === "BoxZoomTool") : null
    if (zoom) zoom.active = true
  }
  for (const type of ["pointermove", "pointerdown"]) document.addEventListener(type, track, true)
}
