// What every Bokeh figure of the page needs from it.

const figureViews = () => [...Bokeh.index.query((view) => view.model.type === "Figure")]

// A canvas does not follow the style sheet, nor a font that comes late.
function repaintFigures() {
  for (const view of figureViews()) view.request_layout()
}

// An active zoom tool takes every swipe, so it is active only under a mouse. A finger scrolls the page.
function zoomWithTheMouseOnly() {
  for (const type of ["pointerover", "pointerout"]) {
    document.addEventListener(type, (event) => {
      const [target] = event.composedPath()
      if (event.pointerType !== "mouse" || !target.matches?.(".bk-events")) return
      const figure = figureViews().find((view) => view.canvas_view.events_el === target)
      const zoom = figure?.model.toolbar.tools.find((tool) => tool.type === "BoxZoomTool")
      if (zoom) zoom.active = type === "pointerover"
    })
  }
}
