"""The dashboard without a browser."""

from urllib.parse import parse_qsl

from viewer.session import Session
from viewer.shell import Shell
from viewer.shell.address import address_of, session_from


def page_with(name, scenario=None):
    return Shell(Session(scenario=scenario, page=name)).pages[name]


def arguments_of(session):
    return dict(parse_qsl(address_of(session)["query"]))


def page_at(arguments):
    """The page that a link opens."""
    shell = Shell(session_from(arguments))
    return shell.pages[shell.session.page]


def reloaded(page):
    """The same page in a tab that has got the visit back."""
    again = page_at(arguments_of(page.session))
    again.session.restore(page.session.visit, page.session.history)
    return again
