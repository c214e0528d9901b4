"""The "What am I seeing?" button of a picture that is not a 3D view."""

from typing import ClassVar

import param

from viewer._components import BrowserComponent, browser_source

_RENDER = """
export function render({model}) {
  const root = element("div", "")
  const show = explainer(root)
  follow(model, ["text"], () => show(model.text))
  return root
}"""
_ICON_ONLY = ".ask { font-size: 0.75rem; padding: 0.4em } .words { display: none }"


class Explanation(BrowserComponent):
    text = param.String(doc="Plain text, with a blank line between paragraphs.")

    _esm = browser_source(__file__, "../../controls/browser/dom.js", "explanation.js") + _RENDER
    _stylesheets: ClassVar = [browser_source(__file__, "explanation.css") + _ICON_ONLY]
