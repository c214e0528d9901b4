"""Undo, Reset, the linked view, and what outlives a reload."""

from types import SimpleNamespace
from urllib.parse import parse_qsl

import numpy as np
import pytest

from viewer import history
from viewer import session as session_module
from viewer.controls import fields
from viewer.controls.bound import bound_slider
from viewer.controls.layout import sidebar
from viewer.controls.text import Text
from viewer.page import Page
from viewer.session import OPENING, Session
from viewer.shell import Shell, frame, kept
from viewer.shell.address import address_of, go_back_to, session_from
from viewer.shell.kept import KeptVisits
from viewer.shell.visit import Visit

PEANUT = OPENING.changed({"obstacle.kind": "peanut", "title": "Peanut"})


class Workbench(Page):
    """A page with a mode, two sliders and an upload."""

    upload = None

    def __init__(self, session):
        super().__init__(session)
        self.mode = fields.select("Mode", ["wave", "flux"])
        self.size = bound_slider(session, "obstacle.size", "Size", 0.1, 2)
        self.sidebar = sidebar(self.size, bound_slider(session, "measurement.noise", "Noise", 0, 0.2))
        self.main = Text()
        session.view.link(f"{session.page}.mode", self.mode)

    def keep(self):
        return self.upload

    def restore(self, kept):
        self.upload = kept


@pytest.fixture(autouse=True)
def _plain_pages(monkeypatch):
    monkeypatch.setattr(frame, "import_module", lambda _: SimpleNamespace(build=Workbench))
    monkeypatch.setattr(Visit, "present", {})
    monkeypatch.setattr(Visit, "departed", KeptVisits(2**20))


def arguments_of(session):
    return dict(parse_qsl(address_of(session)["query"]))


def arrive(arguments=None, earlier=None):
    visit = Visit(Shell(session_from(arguments or {})))
    visit.arrive(earlier, narrow=False)
    return visit


def test_a_drag_is_undone_as_one_change(monkeypatch):
    monkeypatch.setattr(history, "DRAG_SECONDS", 1000)
    session = Session(scenario=OPENING)
    for size in (0.9, 0.8, 0.7):
        session.change({"obstacle.size": size})
    session.change({"material.index": 2})
    session.undo()
    assert session.scenario == OPENING.changed({"obstacle.size": 0.7})
    for _ in range(2):
        session.undo()
    assert session.scenario == OPENING
    session.redo()
    session.change({"obstacle.size": 0.5})
    assert not session.history.future
    session.undo()
    assert session.scenario.obstacle.size == 0.7


def test_reset_returns_to_what_was_opened_then_to_the_default_and_can_be_undone():
    shell = Shell(session := Session(scenario=OPENING))
    session.open("scatter", PEANUT)
    session.change({"obstacle.size": 0.5})
    shell.pages["scatter"].mode.edit("flux")
    assert shell.header.experiment == "Peanut (changed)"
    shell.reset()
    assert (session.scenario, shell.pages["scatter"].mode.value) == (PEANUT, "wave")
    shell.reset()
    assert session.scenario == OPENING
    session.undo()
    assert session.scenario == PEANUT


def test_a_warning_goes_with_its_cause(monkeypatch):
    monkeypatch.setattr(session_module, "FRESH_NOTICE_SECONDS", -1)
    session = session_from({"s": "1.damaged"})
    assert session.notice["kind"] == "warning"
    session.change({"obstacle.size": 0.5})
    assert session.notice is None


@pytest.mark.parametrize(
    ("field", "text", "value"),
    [
        (lambda: fields.select("", {"One": 1, "Two": 2}), "2", 2),
        (lambda: fields.select("", {"One": 1, "Two": 2}), "3", 1),
        (lambda: fields.switch(""), "1", True),
        (lambda: fields.switch(""), "maybe", False),
        (lambda: fields.slider("", 0, 1, 0.1), "0.25", 0.25),
        (lambda: fields.slider("", 0, 1, 0.1), "nan", 0),
    ],
)
def test_a_links_view_sets_a_control_unless_it_is_nonsense(field, text, value):
    session, field = session_from({"scatter.x": text}), field()
    default = field.value
    session.view.link("scatter.x", field)
    assert (field.value, field.error) == (value, "")
    assert arguments_of(session) == ({} if value == default else {"scatter.x": text})


def test_back_restores_page_and_view_but_keeps_the_experiment():
    shell = Shell(session := Session(scenario=OPENING))
    shell.pages["scatter"].mode.edit("flux")
    entry = arguments_of(session)
    shell.pages["scatter"].mode.edit("wave")
    session.open("spectrum", PEANUT)
    go_back_to(session, entry)
    assert (session.page, shell.pages["scatter"].mode.value, session.scenario) == ("scatter", "flux", PEANUT)


def test_sliders_beside_the_picture_act_like_their_originals():
    shell = Shell(session := session_from({"present": "1"}))
    (size,) = shell.sliders.grid.objects
    size.edit(0.5)
    assert session.scenario.obstacle.size == size.value == 0.5
    size.edit(-1)
    assert size.error == shell.pages["scatter"].size.error != ""
    linked = Shell(session_from({"present": "1", "scatter.sliders": "Noise|Unknown"}))
    assert [slider.label for slider in linked.sliders.grid.objects] == ["Noise"]


@pytest.mark.parametrize("noticed", [True, False], ids=["after its end", "before its end is noticed"])
def test_a_visit_comes_back_whole_to_the_tab_that_knows_its_secret(noticed):
    first = arrive({"page": "spectrum"})
    session = first.shell.session
    first.shell.pages["spectrum"].upload = "my data"
    first.shell.pages["spectrum"].mode.edit("flux")
    session.open("scatter", PEANUT)
    assert first.secret not in address_of(session)["query"]
    if noticed:
        first.leave()
    stranger = arrive({"page": "spectrum"}, earlier="a guess").shell
    assert stranger.pages["spectrum"].upload is None
    assert "no longer had" in stranger.session.notice["text"]

    # Without the scenario, as when that is too long for an address.
    again = arrive(earlier=first.secret).shell
    assert again.session.scenario == PEANUT
    again.session.open("spectrum")
    assert (again.pages["spectrum"].upload, again.pages["spectrum"].mode.value) == ("my data", "flux")
    again.session.undo()
    assert again.session.scenario == OPENING


def test_what_is_kept_is_limited_in_size_and_time(monkeypatch):
    def left(nbytes):
        visit = arrive()
        visit.shell.pages["scatter"].upload = np.zeros(nbytes, np.uint8)
        visit.leave()
        return visit.secret

    assert "too large" in arrive(earlier=left(2**21)).shell.session.notice["text"]
    oldest, middle, newest = (left(400_000) for _ in range(3))
    assert Visit.departed.take(oldest) is None
    assert Visit.departed.take(middle) is not None
    monkeypatch.setattr(kept, "KEPT_SECONDS", 0)
    assert Visit.departed.take(newest) is None
