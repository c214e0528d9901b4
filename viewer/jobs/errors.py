"""What a visitor is told of a failure."""

from __future__ import annotations

import logging

from viewer.terms import in_page_terms

_log = logging.getLogger("farshape")


def explain(error: Exception) -> str:
    """The cause of a failure, for a visitor. Anything that may be a server path goes to the log only."""
    if isinstance(error, ValueError):
        return in_page_terms(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try a lower degree or a smaller obstacle."
    _log.error("A job failed", exc_info=error)
    detail = error.strerror if isinstance(error, OSError) else str(error)
    if not detail or "/" in detail or "\\" in detail:
        detail = "see the server's log"
    return f"The computation failed ({type(error).__name__}: {detail})."
