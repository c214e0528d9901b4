"""The frame around the pages: header, sidebar, theme, address, and what outlives a reload."""

from viewer.shell.frame import Shell
from viewer.shell.stay import dashboard

__all__ = ["Shell", "dashboard"]
