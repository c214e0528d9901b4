"""The query of the dashboard's URL, which carries the page and the whole scenario."""

from collections.abc import Mapping
from urllib.parse import urlencode

from solver.io import decode_link, encode_link
from viewer.session import OPENING, PAGES, Session


def session_from(arguments: Mapping[str, str]) -> Session:
    """The session that a URL's arguments ask for. What is damaged takes its default, with a message."""
    session = Session(
        scenario=OPENING, presenting=arguments.get("present") == "1", dark=arguments.get("theme") == "dark"
    )
    complaints = []
    page = arguments.get("page", PAGES[0])
    if page.lower() in PAGES:
        session.page = page.lower()
    else:
        complaints.append(f"There is no page {page[:40]!r}, so this is Scatter.")
    if "s" in arguments:
        try:
            session.scenario = decode_link(arguments["s"])
        except ValueError as error:
            complaints.append(f"The link could not be read, so this is the default experiment. {error}")
    if complaints:
        session.notify(" ".join(complaints), "warning")
    return session


def query_of(session: Session) -> str | None:
    """The query that opens this session again, or None if the scenario is too large for a URL."""
    try:
        link = session.scenario != OPENING and encode_link(session.scenario)
    except ValueError:
        return None
    arguments = {
        "page": session.page != PAGES[0] and session.page,
        "theme": session.dark and "dark",
        "present": session.presenting and "1",
        "s": link,
    }
    return urlencode({name: value for name, value in arguments.items() if value})
