"""The HTML page around the dashboard: its palette, light and dark, its font and its icon."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

import font_roboto
from bokeh.core.templates import get_env
from bokeh.embed.bundle import extension_dirs

from viewer._components import browser_source

PHONE = "(max-width: 700px)"

_PAGE = get_env().from_string(browser_source(__file__, "page.html"))
_FILES = {
    "page_style": browser_source(__file__, "page.css"),
    "app_favicon": f"data:image/svg+xml,{quote(browser_source(__file__, 'logo.svg'))}",
}
# Any Bokeh server serves these folders, so `panel serve` needs no option.
extension_dirs["roboto"] = Path(font_roboto.font_directory)


def dress(document: Any, dark: bool) -> None:
    """Give a visitor's document its page. The theme is in it from the start, so that nothing flashes."""
    document.template = _PAGE
    document.template_variables.update(_FILES, html_attrs=f'data-theme="{"dark" if dark else "light"}"')
