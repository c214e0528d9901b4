"""The frame around the pages: header, sidebar, theme and address."""

from viewer.shell.frame import Shell, dashboard

__all__ = ["Shell", "dashboard"]
