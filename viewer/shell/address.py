"""A visit as the query of a URL, and back. A link names what it has to leave out."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any
from urllib.parse import urlencode

from solver.io import Scenario
from viewer.links import SlowLinkError, in_a_hurry, scenario_in, token_of
from viewer.pages.learn.state import following, step_named
from viewer.session import Session
from viewer.visit import APART, OPENING, PAGES, Part, Visit, page_of

MAX_SETTINGS = 60
# Of all tokens together: what one scenario may take, and a little for the rest.
MAX_CHARACTERS = 30_100
_SETTING = re.compile(rf"({'|'.join(PAGES)})\.[\w.-]{{1,40}}")
_SHORT_NAMES = {"start": "reconstruct.start"}
_TOO_LARGE, _TRIMMED, _LOCKED = "scenario", "table", "lock"
_TITLES = {
    _TOO_LARGE: "the experiment itself, which is too large for one and needs a scenario file",
    _TRIMMED: "the material's table away from this wavelength",
    _LOCKED: "the range of a locked colour bar",
}


def session_from(arguments: Mapping[str, str]) -> Session:
    """The session that a URL's arguments ask for."""
    session = Session(
        Visit(), presenting=arguments.get("present") == "1", dark=arguments.get("theme") == "dark"
    )

    def use(visit: Visit, complaints: list[str]) -> None:
        session.note(visit)
        if complaints:
            session.notify(" ".join(complaints), "warning")

    _read(session, arguments, use)
    return session


def _read(session: Session, arguments: Mapping[str, str], use: Callable[[Visit, list[str]], None]) -> None:
    """At once if that is quick, and else in the pool."""

    def arrived(read: tuple[Visit, list[str]]) -> None:
        session.notice = None
        use(*read)

    try:
        with in_a_hurry():
            read = visit_from(arguments)
    except SlowLinkError:
        session.notify("The link's surfaces are being built. Its experiment opens in a moment.")
        session.reading = session.jobs.channel(arrived, lambda reason: session.notify(reason, "error"))
        session.reading.submit(lambda _: visit_from(arguments))
    else:
        use(*read)


def visit_from(arguments: Mapping[str, str]) -> tuple[Visit, list[str]]:
    """What is damaged takes its default, with a complaint."""
    complaints, visit = [], Visit()
    if (page := arguments.get("page", PAGES[0]).lower()) not in PAGES:
        complaints.append(f"There is no page {page[:40]!r}, so this is Scatter.")
        page = PAGES[0]
    if "lesson" in arguments:
        try:
            visit = following(visit, arguments["lesson"])
        except ValueError as error:
            complaints.append(str(error))
    if not visit.step or "s" in arguments or page in ("learn", APART):
        visit = visit.at(page)
    if "s" in arguments:
        try:
            body = arguments.get("body", "")
            chosen = int(body) - 1 if re.fullmatch("[1-9][0-9]{0,2}", body) else 0
            visit = replace(visit, view={}).with_scenario(scenario_in(arguments["s"]), chosen)
        except ValueError as error:
            instead = "the lesson's own" if visit.step else "the default"
            complaints.append(f"The link could not be read, so this is {instead} experiment. {error}")
    named = ((_SHORT_NAMES.get(name, name), text) for name, text in arguments.items())
    for name, text in islice(
        ((name, text) for name, text in named if _SETTING.fullmatch(name)), MAX_SETTINGS
    ):
        if (part := Part.named.get(name)) is None:
            visit = visit.with_view({name: text})
        elif part.read is not None:
            try:
                visit = visit.holding({part: part.read(text)})
            except ValueError as error:
                complaints.append(str(error))
    if lacking := _titles(arguments.get("without", "").split(",")):
        complaints.append(f"This is not all that its sender saw: a link cannot hold {lacking}.")
    return replace(visit, opened=replace(visit, opened=None)), complaints


def link_of(visit: Visit) -> dict[str, str]:
    """The arguments that open the same picture. "without" lists what they lack for that."""
    arguments, lacking, start = {"page": visit.page} if visit.page != PAGES[0] else {}, [], Visit()
    token = None
    if visit.page != APART and (visit.step or visit.scenario != OPENING):
        if visit.step:
            arguments["lesson"] = visit.step
        if visit.step and step_named(start, visit.step):
            start = following(start, visit.step)
        if visit.body:
            arguments["body"] = str(visit.body + 1)
        if token_of(visit.scenario) is None:
            lacking.append(_TRIMMED if _token(visit.scenario) else _TOO_LARGE)
        token = _token(visit.scenario)
    arguments |= visit.own_view
    if any(name.endswith(_LOCKED) and text == "1" for name, text in visit.own_view.items()):
        lacking.append(_LOCKED)
    room = MAX_CHARACTERS - len(token or "")
    for part in sorted({*visit.held, *start.held}, key=lambda part: part.name):
        shows = part.shows(visit) if part.shows else page_of(part.name) == visit.page
        if not (part.title and shows) or visit[part] == start[part]:
            continue
        if (text := part.write(visit[part])) is None or len(text) > room:
            lacking.append(part.name)
        elif text != part.write(start[part]):
            arguments[part.name], room = text, room - len(text)
    return arguments | {name: text for name, text in (("without", ",".join(lacking)), ("s", token)) if text}


def address_of(session: Session) -> dict[str, Any]:
    """The `query` that opens this session again, what that `lacks` in words, and its `place`.

    Each new place gets an entry in the browser's history.
    """
    arguments = link_of(session.visit)
    window = {"theme": "dark"} if session.dark else {}
    window |= {"present": "1"} if session.presenting else {}
    return {
        "query": urlencode(window | arguments, safe=","),
        "lacks": _titles(arguments.get("without", "").split(",")),
        "place": f"{session.page} {arguments.get('lesson', '')}",
    }


def go_back_to(session: Session, arguments: Mapping[str, str]) -> None:
    """Follow Back or Forward. Each page is as it was left, and so is each of a lesson's steps."""
    page, step, visit = arguments.get("page", PAGES[0]), arguments.get("lesson", ""), session.visit
    if session.reading:
        session.reading.cancel()
    if page not in PAGES:
        return
    if page == APART or step == visit.step:
        session.go(page)
        return
    token = arguments.get("s") or _token(OPENING)
    known = (*session.history.future, *session.history.past)[::-1]
    earlier = next((each for each in known if each.step == step and _token(each.scenario) == token), None)
    step = step if step_named(visit, step) else ""

    def use(found: Visit, *_: Any) -> None:
        session.do(replace(session.visit.at(page).returned_to(found), step=step, opened=found.opened))

    if earlier:
        use(earlier)
    else:
        _read(session, arguments, use)


def _token(scenario: Scenario) -> str | None:
    return token_of(scenario) or token_of(scenario, trim=True)


def _titles(names: list[str]) -> str:
    titles = _TITLES | {name: part.title for name, part in Part.named.items()}
    return ", nor ".join(titles[name] for name in dict.fromkeys(names) if titles.get(name))
