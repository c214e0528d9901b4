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

PHONE = "(max-width: 700px)"
PAGE_STYLE = {
    "flexDirection": "column",
    "height": "100dvh",
    "& .header": {
        "position": "relative",
        "bgcolor": "background.paper",
        "color": "text.primary",
        "backgroundImage": "none",
        "boxShadow": "none",
        "borderBottom": 1,
        "borderColor": "divider",
    },
    "& .header .MuiToolbar-root": {"minHeight": 0, "m": 0, "px": "0.5rem", "alignItems": "start"},
    "& .header .MuiToolbar-root > div": {"minWidth": 0},
    "& .header .MuiIconButton-root": {"mt": "0.35rem", "p": "0.5rem", f"@media {PHONE}": {"mt": 0}},
    "& main": {"bgcolor": "background.default", "p": 0, "m": 0, "width": "100%", "minHeight": 0},
    "& main .MuiToolbar-root": {"display": "none"},
}
