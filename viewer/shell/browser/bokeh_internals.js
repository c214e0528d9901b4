// A use of BokehJS's private parts. Check it when the cap on Bokeh's version is raised.

// A layout whose children change while it builds them builds some twice, and never removes the first copy.
function buildChildrenInTurn() {
  const {prototype} = Bokeh.require("models/layouts/layout_dom").LayoutDOMView
  const build = prototype.build_child_views
  const turns = new WeakMap()
  prototype.build_child_views = function () {
    const next = () => build.call(this)
    const turn = turns.get(this)?.then(next, next) ?? next()
    turns.set(this, turn)
    return turn
  }
}
