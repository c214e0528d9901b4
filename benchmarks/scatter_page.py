"""How quickly the Scatter page answers, whether its memory stays flat, and a new visitor's wait.

    python -m benchmarks.scatter_page [answers] [memory] [arrival]

Answers are timed over the socket of a real server, from the event sent to the last array received.
Like the yardstick, each is the best of several.
"""

import asyncio
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import psutil
from playwright.sync_api import expect

from benchmarks.timing import lu_seconds, report
from benchmarks.wire import WireVisitor
from tests.browser.harness import chromium, serve
from tests.browser.helpers import PATIENCE_MS, fill, next_frame, scene

REPEATS = 20
# The yardstick's BLAS threads spin on after it, and would take the server's cores.
SETTLE_SECONDS = 0.2
CHANGES = 200
WARM_UP_CHANGES = 50


async def answers(url: str) -> bool:
    visitor = await WireVisitor.arrive(url)
    (near_id, near), (_, far) = (
        visitor.component("Scene", title=title) for title in ("Near field", "Far field")
    )
    _, status = visitor.component("Status")

    def at_rest() -> bool:
        return status.get("state", "idle") == "idle" and near.get("caption", "").startswith("Error")

    async def timed(act: Callable[[int], None], answered: Callable[[int], bool]) -> float:
        """In LU(12), which takes turns with it, so that a drift in the machine's speed touches both."""
        times, yardsticks = [], []
        for k in range(REPEATS):
            await visitor.until(at_rest)
            yardsticks.append(lu_seconds.__wrapped__(12))
            await asyncio.sleep(SETTLE_SECONDS)
            serial, start = far["frame"]["serial"], time.perf_counter()
            act(k)
            await visitor.until(lambda: answered(serial))  # noqa: B023
            times.append(time.perf_counter() - start)
            await visitor.until(lambda: near["caption"] == "Preview")
        print(f"{min(times) * 1e3:.1f} ms, against {min(yardsticks) * 1e3:.1f} ms for LU(12)")
        return min(times) / min(yardsticks)

    def new_lobes(serial: int) -> bool:
        return far["frame"]["serial"] > serial

    direction = await timed(
        lambda k: visitor.send(near_id, type="direction", vector=[0, 1, k / 9 + 0.1], final=True), new_lobes
    )
    shape = await timed(lambda k: visitor.edit("Bend", 0.2 + k / 199), new_lobes)

    slices = []
    for k in range(5):
        await visitor.until(at_rest)
        start = time.perf_counter()
        visitor.send(near_id, type="plane", origin=[0.02 * (k + 1), 0, 0], normal=[1, 0, 0], final=True)
        await visitor.until(lambda: near["caption"] == "Preview")
        await visitor.until(lambda: near["caption"] != "Preview")
        slices.append(time.perf_counter() - start)
    visitor.leave()

    return all(
        [
            report("A new direction, event to data sent", direction, "LU(12)", at_most=2),
            report("The coarse result for a new shape", shape, "LU(12)", at_most=5),
            report("A 128×128 slice, after its preview", min(slices) / lu_seconds(20), "LU(20)", at_most=6),
        ]
    )


def _open(browser: Any, url: str) -> Any:
    """A new visitor, with an empty cache, once the first picture is drawn."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(PATIENCE_MS)
    page.goto(url, wait_until="commit")
    page.wait_for_function("performance.getEntriesByName('farshape-picture').length", polling=100)
    return page


def _first_picture_seconds(browser: Any, url: str) -> float:
    page = _open(browser, url)
    seconds = page.evaluate("performance.getEntriesByName('farshape-picture')[0].startTime") / 1000
    page.context.close()
    return seconds


def arrival(browser: Any, url: str) -> bool:
    with serve(Path(__file__).parent / "yardstick" / "bare_page.py") as bare:
        pairs = [[_first_picture_seconds(browser, address) for address in (url, bare)] for _ in range(7)]
    ours, yardstick = (median(times[2:]) for times in zip(*pairs, strict=True))
    print(f"First picture: {ours:.2f} s, against {yardstick:.2f} s for the bare page")
    return report("A new visitor's first picture", ours / yardstick, "bare pages", at_most=1.5)


def memory(browser: Any, url: Any) -> bool:
    expect.set_options(timeout=PATIENCE_MS)
    page = _open(browser, url)
    inspector = page.context.new_cdp_session(page)
    labels = {
        "Bend": 0.25,
        "Refractive index": 1.5,
        "Wavenumber κ": 2.4,
        "Field angle": 10,
        "Polar angle θ": 70,
    }
    page.get_by_role("button", name="Direction and field angle").click()

    def change(k: int) -> None:
        label, base = list(labels.items())[k % len(labels)]
        with next_frame(scene(page, "Far field")):
            fill(page, label, f"{base * (1 + (37 * k % 401) / 8000):.5g}")

    def usage(first: int, count: int) -> tuple[float, float]:
        """The server's median at its last few rests, and then the browser's. Most changes cut work short."""
        server = []
        for k in range(first, first + count):
            change(k)
            if k % len(labels) == len(labels) - 1:
                page.locator("[data-state=idle]").wait_for(state="attached")
                server.append(psutil.Process(url.pid).memory_info().rss)
        inspector.send("HeapProfiler.collectGarbage")
        heap = inspector.send("Runtime.getHeapUsage")
        held = heap["usedSize"] + heap.get("backingStorageSize", 0) + heap.get("embedderHeapUsedSize", 0)
        return median(server[-4:]), held

    before, after = usage(0, WARM_UP_CHANGES), usage(WARM_UP_CHANGES, CHANGES)
    page.context.close()
    met = []
    for name, first, last in zip(("Server", "Browser"), before, after, strict=True):
        title = f"{name} memory after {CHANGES} changes ({first / 1e6:.0f} → {last / 1e6:.0f} MB)"
        met.append(report(title, 100 * (last / first - 1), "% more", at_most=10))
    return all(met)


def main(parts: list[str]) -> int:
    met = []
    with serve() as url:
        if "answers" in parts:
            met.append(asyncio.run(answers(url)))
        if browsing := [part for part in (arrival, memory) if part.__name__ in parts]:
            with chromium() as browser:
                met += [part(browser, url) for part in browsing]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["answers", "arrival", "memory"]))
