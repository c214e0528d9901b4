"""Background work for the dashboard: one fair pool and one fair cache, shared by all visitors.

A page asks its `Visitor` for a `Channel`, on which the newest request wins. Work runs in the pool and reports
through its `Job`; callbacks run on the document's thread.
"""

from viewer.jobs.cache import Cache
from viewer.jobs.channel import Channel
from viewer.jobs.errors import explain
from viewer.jobs.job import Job
from viewer.jobs.pool import Cancelled, Pool
from viewer.jobs.processes import SpareProcesses
from viewer.jobs.resources import Resources, shared_resources
from viewer.jobs.status import JobStatus
from viewer.jobs.task import Priority
from viewer.jobs.visitor import Visitor

__all__ = [
    "Cache",
    "Cancelled",
    "Channel",
    "Job",
    "JobStatus",
    "Pool",
    "Priority",
    "Resources",
    "SpareProcesses",
    "Visitor",
    "explain",
    "shared_resources",
]
