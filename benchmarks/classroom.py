"""A class on one server: `python -m benchmarks.classroom`.

A hundred visitors arrive within a minute, in real sessions on a server that this starts on loopback. Then ten
reconstruct while the others change a control every 15 s, for two minutes and until the last run has ended.
Then one visitor works beside two who solve at degree 40. The server is stopped if it outgrows its limit on
memory.
"""

import asyncio
import re
import sys
import time

import click
import numpy as np

from benchmarks.classroom_server import Server, farshape_server
from benchmarks.classroom_students import LATER, Lesson, Reconstructor, Researcher, Student
from benchmarks.timing import report

MEMORY_LIMIT_MB = 6e9 / 2**20
ALONE_SECONDS = 40
# Each opens the link at a moment of their own, whether or not the others have got in.
ARRIVAL_SECONDS_EACH = 0.6
ALONE_THINKING_SECONDS = (2.0, 4.0)
CLEAN_UP_SECONDS = 12


async def lesson(server: Server, students: list[Student], seconds: float) -> float:
    """Hold one lesson, and give the server's peak memory."""
    held, peak = Lesson(len(students), seconds), 0.0
    within = ARRIVAL_SECONDS_EACH * len(students)
    attending = asyncio.gather(*(each.attend(server.url, within, held) for each in students))
    while not attending.done():
        peak = max(peak, server.megabytes)
        if peak > 1.25 * MEMORY_LIMIT_MB:
            raise SystemExit(f"Stopped: the server has grown to {peak:.0f} MB.")
        await asyncio.wait([attending], timeout=0.5)
    await attending
    return peak


def at_rest(server: Server) -> tuple[float, float, int]:
    """Once everybody has left: the server's memory, its cache's share of that, and the jobs still running."""
    time.sleep(CLEAN_UP_SECONDS)
    jobs, cache = re.findall(r"(\d+) jobs; .* of (\d+) MB", server.log.read_text())[-1]
    return server.megabytes, float(cache), int(jobs)


def print_waits(title: str, students: list[Student], kind: type[Student]) -> tuple[float, float]:
    """Print, and return, the median and the 95th percentile."""
    waits = [wait for student in students if type(student) is kind for wait in student.waits]
    median, slow = np.percentile(waits or [np.nan], [50, 95])
    print(f"{title:<46}median {median:6.2f} s   95th percentile {slow:6.2f} s   ({len(waits)} waits)")
    return median, slow


def print_later_waits(title: str, students: list[Student]) -> None:
    for name in LATER:
        waits = np.array([wait for student in students for wait in student.later_waits[name]])
        came = waits[np.isfinite(waits)]
        median = f"median {np.median(came):6.2f} s" if came.size else ""
        print(f"{f'{name}, {title}':<46}{median:<18}{came.size} of {waits.size} came before the next change")


def slowdown(students: list[Student]) -> float:
    """The median, over the runs, of a reconstruction's wait over the library's time."""
    ratios = [ratio for each in students if isinstance(each, Reconstructor) for ratio in each.slowdowns]
    return float(np.median(ratios or [np.nan]))


@click.command()
@click.option("--visitors", default=100, type=click.IntRange(2, 200), show_default=True)
@click.option("--reconstructing", default=10, type=click.IntRange(1, 100), show_default=True)
@click.option("--seconds", default=120, type=click.IntRange(1, 900), show_default=True)
@click.option("--large/--no-large", default=True, help="Whether to go on to the two solves of degree 40.")
def main(visitors: int, reconstructing: int, seconds: int, large: bool) -> None:
    """Report the waits of a class against one visitor's, and the server's memory."""
    if reconstructing >= visitors:
        raise click.UsageError("--reconstructing must be fewer than --visitors.")
    alone = [Student(visitors // 2), Reconstructor(visitors + 1)]
    for student in alone:
        student.thinking = ALONE_THINKING_SECONDS
    together = [(Reconstructor if number < reconstructing else Student)(number) for number in range(visitors)]
    beside = [Student(visitors + 2), Researcher(visitors + 3), Researcher(visitors + 4)] if large else []
    with farshape_server("--verbose") as server:
        asyncio.run(lesson(server, alone[:1], min(seconds, ALONE_SECONDS)))
        asyncio.run(lesson(server, alone[1:], min(seconds, ALONE_SECONDS) / 3))
        warm, warm_cache, _ = at_rest(server)
        peak = asyncio.run(lesson(server, together, seconds))
        after, cache, jobs = at_rest(server)
        large_peak = asyncio.run(lesson(server, beside, seconds)) if large else 0
        log = server.log.read_text()

    for student in alone + together + beside:
        if not student.problems:
            student.check()
    problems = sorted({problem for student in alone + together + beside for problem in student.problems})
    problems += [log] if "Traceback" in log else []
    print(*problems, sep="\n")
    lone, _ = print_waits("First picture after a change, alone", alone, Student)
    median, slow = print_waits(f"First picture after a change, among {visitors}", together, Student)
    print_waits("First picture, beside two degree-40 solves", beside, Student)
    print_later_waits("alone", alone)
    print_later_waits(f"among {visitors}", together)
    arrivals = np.percentile([student.arrival for student in together], [50, 100])
    print("From the link to the controls: median {:.2f} s, longest {:.2f} s".format(*arrivals))
    print_waits("Whole reconstruction, alone", alone, Reconstructor)
    print_waits(f"Whole reconstruction, among {visitors}", together, Reconstructor)
    print(f"Visitors who were told that they wait: {sum(student.saw_waiting for student in together)}")
    idle = warm - warm_cache
    print(f"Memory: warm and idle {idle:.0f} MB; afterwards {after:.0f} MB, with {cache:.0f} MB of cache")
    met = [
        report("Errors, mixed-up results and unanswered requests", len(problems), "", at_most=0),
        report("Jobs left running", jobs, "", at_most=0),
        report("Peak memory", peak * 2**20 / 1e9, "GB", at_most=6),
        report("First picture in the class over alone, median", median / lone, "×", at_most=5),
        report("The same, 95th percentile", slow / lone, "×", at_most=20),
        report("Reconstruction over the library's time, alone", slowdown(alone), "×", at_most=2),
        report("The same in the class", slowdown(together), "×", at_most=30),
        report(
            "Peak memory with two degree-40 solves and a full cache",
            large_peak * 2**20 / 1e9,
            "GB",
            at_most=4,
        ),
        report("Memory afterwards, over warm idle plus the cache", after / (idle + cache), "×", at_most=1.2),
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
