from types import SimpleNamespace
from urllib.parse import parse_qsl

import pytest

from solver.io import Scenario, encode_link
from viewer.controls.text import Text
from viewer.page import Page
from viewer.session import Session
from viewer.shell import Shell, frame
from viewer.shell.address import address_of, session_from
from viewer.visit import OPENING

PEANUT = Scenario().changed({"obstacle.kind": "peanut", "title": "A & B", "measurement.noise": 0.03})


def test_the_address_carries_scenario_page_theme_and_mode():
    query = address_of(Session(scenario=PEANUT, page="spectrum", dark=True, presenting=True))["query"]
    opened = session_from(dict(parse_qsl(query)))
    assert (opened.scenario, opened.page, opened.dark, opened.presenting) == (PEANUT, "spectrum", True, True)
    assert opened.notice is None


def test_a_plain_address_stays_plain():
    assert address_of(session_from({}))["query"] == ""


@pytest.mark.parametrize("arguments", [{"s": encode_link(PEANUT)[:-9]}, {"s": ""}, {"page": "../os"}])
def test_a_damaged_address_gives_the_defaults_and_a_message(arguments):
    session = session_from(arguments)
    assert (session.scenario, session.page, session.notice["kind"]) == (OPENING, "scatter", "warning")


@pytest.fixture
def calls(monkeypatch):
    """Pages that only record what the shell asks of them."""
    log = []

    def module(name):
        name = name.rpartition(".")[2]
        if name == "accuracy":
            raise ValueError("This page is broken.")

        class Recorder(Page):
            sidebar, main = Text(), Text()

            def refresh(self):
                log.append((name, self.session.scenario.obstacle.kind))

        return SimpleNamespace(build=Recorder)

    monkeypatch.setattr(frame, "import_module", module)
    return log


def test_only_the_open_page_is_built_and_kept_up_to_date(calls):
    session = Session()
    shell = Shell(session)
    session.do(session.visit.opening("spectrum", PEANUT))
    session.change({"obstacle.kind": "sphere"})
    session.go("scatter")
    session.go("spectrum")
    assert set(shell.pages) == {"scatter", "spectrum"}
    assert calls == [
        ("scatter", "bean"),
        ("spectrum", "peanut"),
        ("spectrum", "sphere"),
        ("scatter", "sphere"),
        ("spectrum", "sphere"),
    ]


def test_a_page_that_fails_says_so_and_the_others_go_on(calls):
    session = Session()
    Shell(session)
    session.go("accuracy")
    assert session.notice["text"] == "This page is broken."
    session.do(session.visit.opening("scatter", PEANUT))
    assert calls[-1] == ("scatter", "peanut")
