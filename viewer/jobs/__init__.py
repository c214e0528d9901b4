"""Background work for the dashboard: one fair pool and one cache, shared by all visitors.

A page asks its `Visitor` for a `Channel` (the newest request wins) or a `Stream` (a generator that can be
paused). Work runs in the pool and reports through its `Job`; callbacks run on the document's thread.
"""

from viewer.jobs.cache import Cache
from viewer.jobs.channel import Channel
from viewer.jobs.errors import explain
from viewer.jobs.job import Job, Status, solve_bytes
from viewer.jobs.pool import Cancelled, Pool
from viewer.jobs.resources import Resources, shared_resources
from viewer.jobs.stream import Stream
from viewer.jobs.visitor import Visitor

__all__ = [
    "Cache",
    "Cancelled",
    "Channel",
    "Job",
    "Pool",
    "Resources",
    "Status",
    "Stream",
    "Visitor",
    "explain",
    "shared_resources",
    "solve_bytes",
]
