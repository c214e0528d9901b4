"""The scripts and style sheets of the dashboard's own components."""

from pathlib import Path
from typing import Any


def browser_source(module_file: str, *names: str) -> str:
    """The named files in the `browser` folder beside a module, joined, since nothing bundles them."""
    folder = Path(module_file).parent / "browser"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)


class OwnStyle:
    """A mixin for Panel components that need none of the theme's style sheets.

    Panel links four of them into every component, and the browser handles each link on its own.
    """

    _stylesheets: Any
    stylesheets: Any

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        others = {name: value for name, value in params.items() if name != "stylesheets"}
        properties = super()._process_param_change(others)  # type: ignore[misc]
        if "stylesheets" in params:
            properties["stylesheets"] = [*self._stylesheets, *self.stylesheets]
        return properties
