"""A scenario or a result in a native PyVista window, drawn with the dashboard's mesh builders."""

from viewer.desktop.display import require_display
from viewer.desktop.window import Window

__all__ = ["Window", "require_display"]
