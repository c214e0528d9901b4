"""The query of the dashboard's URL, which carries the page, its view and the whole scenario."""

import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import islice
from typing import Any
from urllib.parse import urlencode

from solver.io import Scenario, decode_link, encode_link
from viewer.session import OPENING, PAGES, Session
from viewer.view import own_settings

MAX_SETTINGS = 60
_SETTING = re.compile(rf"lesson|({'|'.join(PAGES)})\.[\w.-]{{1,40}}")


def session_from(arguments: Mapping[str, str]) -> Session:
    """The session that a URL's arguments ask for. What is damaged takes its default, with a message."""
    complaints, scenario = [], OPENING
    if (page := arguments.get("page", PAGES[0]).lower()) not in PAGES:
        complaints.append(f"There is no page {page[:40]!r}, so this is Scatter.")
        page = PAGES[0]
    try:
        scenario = _scenario(arguments)
    except ValueError as error:
        complaints.append(f"The link could not be read, so this is the default experiment. {error}")
    session = Session(
        scenario=scenario,
        page=page,
        presenting=arguments.get("present") == "1",
        dark=arguments.get("theme") == "dark",
    )
    session.view.update(_settings(arguments))
    session.opened_view = session.view.settings
    if complaints:
        session.notify(" ".join(complaints), "warning")
    return session


def go_back_to(session: Session, arguments: Mapping[str, str]) -> None:
    """Follow Back or Forward. The experiment carries over between pages, but a lesson's step has its own."""
    page, settings = arguments.get("page", PAGES[0]), _settings(arguments)
    if page not in PAGES:
        return
    other_step = settings.get("lesson") != session.view.settings.get("lesson")
    session.open(page, _scenario(arguments) if other_step else None)
    session.view.reset(page, settings)
    session.view.update({"lesson": settings.get("lesson")})


def address_of(session: Session) -> dict[str, Any]:
    """The `query` that opens this session again, how much of the scenario it `holds`, and its `place`.

    Each new place gets an entry in the browser's history.
    """
    whole = _link(session.scenario) if session.scenario != OPENING else ""
    link = _link(session.scenario, trim=True) if whole is None else whole
    arguments = {
        "page": session.page != PAGES[0] and session.page,
        "theme": session.dark and "dark",
        "present": session.presenting and "1",
        "lesson": session.view.settings.get("lesson"),
        **own_settings(session.page, session.view.settings),
        "s": link,
    }
    return {
        "query": urlencode({name: value for name, value in arguments.items() if value}, safe=","),
        "holds": "nothing" if link is None else "part" if whole is None else "all",
        "place": f"{session.page} {session.view.settings.get('lesson', '')}",
    }


@lru_cache(maxsize=256)
def _link(scenario: Scenario, trim: bool = False) -> str | None:
    try:
        return encode_link(scenario, trim=trim)
    except ValueError:  # It is too large for a URL.
        return None


def _scenario(arguments: Mapping[str, str]) -> Scenario:
    return decode_link(arguments["s"]) if "s" in arguments else OPENING


def _settings(arguments: Mapping[str, str]) -> dict[str, str]:
    return dict(
        islice(((name, text) for name, text in arguments.items() if _SETTING.fullmatch(name)), MAX_SETTINGS)
    )
