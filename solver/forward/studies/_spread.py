"""Work spread over an executor, a bounded amount at a time."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Enough to feed a large cluster, and few enough to keep the order and to be cancelled quickly.
MAX_SUBMITTED = 512


def spread(
    function: Callable[[Item], Answer],
    items: Iterable[Item],
    executor: Executor | None,
    report: Callable[[], None],
    most: int = MAX_SUBMITTED,
) -> Iterator[Answer]:
    """Yield `function(item)` as each is finished. `report` is called meanwhile, and cancels by raising."""
    if executor is None:
        yield from map(function, items)
        return
    unsent = iter(items)
    pending: set[Future[Answer]] = set()
    try:
        while True:
            for item in islice(unsent, most - len(pending)):
                pending.add(executor.submit(function, item))
            if not pending:
                return
            # The timeout lets Ctrl-C and `report` cancel while a slow item is under way.
            ready, pending = wait(pending, timeout=0.5, return_when=FIRST_COMPLETED)
            for future in sorted(ready, key=lambda future: future.exception() is not None):
                yield future.result()
            report()
    finally:
        for future in pending:
            future.cancel()
