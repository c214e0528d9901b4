"""A generator from a function that reports through a callback, as SciPy's optimiser has to."""

from collections.abc import Callable, Generator
from concurrent.futures import Future
from contextvars import copy_context
from queue import SimpleQueue
from threading import Thread
from typing import TypeVar

Item = TypeVar("Item")


def yielded(work: Callable[[Callable[[Item], None]], Item]) -> Generator[Item, None, None]:
    """What `work` reports, and then its result. It has a thread, which runs only while an item is awaited."""
    items: SimpleQueue[Item | None] = SimpleQueue()
    wanted: SimpleQueue[bool] = SimpleQueue()
    result: Future[Item] = Future()

    def report(item: Item) -> None:
        items.put(item)
        if not wanted.get():
            raise GeneratorExit

    def run() -> None:
        try:
            result.set_result(work(report))
        except BaseException as error:
            result.set_exception(error)
        items.put(None)

    Thread(target=copy_context().run, args=(run,), name="fit", daemon=True).start()
    try:
        while (item := items.get()) is not None:
            yield item
            wanted.put(True)
    finally:
        wanted.put(False)
    yield result.result()
