"""The palette and proportions of the dashboard, light and dark."""

from typing import Any


def _theme(primary: str, on_primary: str, ground: str, paper: str, ink: str, faint: str, line: str) -> Any:
    return {
        "palette": {
            "primary": {"main": primary, "contrastText": on_primary},
            "background": {"default": ground, "paper": paper},
            "text": {"primary": ink, "secondary": faint},
            "divider": line,
        },
        "shape": {"borderRadius": 8},
        "typography": {"button": {"textTransform": "none"}},
        "components": {"MuiButton": {"defaultProps": {"disableElevation": True}}},
    }


THEMES = {
    "light": _theme("#3b5bdb", "#ffffff", "#f1f3f8", "#ffffff", "#1b2333", "#5b6579", "#e1e5ee"),
    "dark": _theme("#91a7ff", "#10141d", "#0c0f16", "#161b26", "#e7ebf4", "#a0a9bc", "#283041"),
}

PAGE_STYLE = {
    "& .header": {
        "bgcolor": "background.paper",
        "color": "text.primary",
        "backgroundImage": "none",
        "boxShadow": "none",
        "height": "3.25rem",
        "borderBottom": 1,
        "borderColor": "divider",
    },
    "& .MuiToolbar-root.MuiToolbar-root": {"minHeight": "3.25rem", "height": "3.25rem", "m": 0},
    "& .header .MuiIconButton-edgeStart": {"mr": 0.5},
    "& .sidebar": {"scrollbarWidth": "thin"},
    "& main": {"bgcolor": "background.default", "p": 0},
}
