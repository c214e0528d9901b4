"""The bar at the top: name, pages, link and presentation mode. It also keeps the URL and shows notices."""

from typing import ClassVar

import param

from viewer._components import BrowserComponent, browser_source


class Header(BrowserComponent):
    pages = param.List()
    page = param.String()
    presenting = param.Boolean()
    experiment = param.String(doc="The scenario's title.")
    query = param.String(allow_None=True, doc="The URL's query; None if the scenario does not fit in one.")
    notice = param.Dict(None)

    _esm = browser_source(__file__, "../../controls/browser/dom.js", "header.js")
    _stylesheets: ClassVar = [browser_source(__file__, "../../controls/browser/base.css", "header.css")]

    @property
    def _linked_properties(self) -> tuple[str, ...]:
        return ("page", "presenting")
