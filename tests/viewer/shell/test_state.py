"""Undo, Reset, Back, links and reloads: what the state machine does not reach, or does not judge."""

from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pytest

from solver.io import Scenario, encode_link
from tests.viewer.visits import arguments_of, page_at, page_with
from viewer import history
from viewer import session as session_module
from viewer.controls import fields
from viewer.controls.bound import bound_slider
from viewer.controls.layout import sidebar
from viewer.controls.linked import linked
from viewer.controls.text import Text
from viewer.page import Page
from viewer.session import Session
from viewer.shell import Shell, frame, kept
from viewer.shell.address import address_of, go_back_to, session_from
from viewer.shell.kept import KeptVisits
from viewer.shell.stay import Stay
from viewer.visit import OPENING, Part

PEANUT = OPENING.changed({"obstacle.kind": "peanut", "title": "Peanut"})
UPLOAD = Part("scatter.upload", b"", "your upload", bulk=lambda content: content)


class Workbench(Page):
    """A page with a mode and two sliders."""

    def __init__(self, session):
        super().__init__(session)
        self.mode = linked(session, f"{session.page}.mode", fields.select("Mode", ["wave", "flux"]))
        self.size = bound_slider(session, "obstacle.size", "Size", 0.1, 2)
        self.sidebar = sidebar(self.size, bound_slider(session, "measurement.noise", "Noise", 0, 0.2))
        self.main, self.drawn = Text(), None

    def refresh(self):
        self.drawn = self.session.scenario


@pytest.fixture(autouse=True)
def _plain_pages(monkeypatch):
    monkeypatch.setattr(frame, "import_module", lambda _: SimpleNamespace(build=Workbench))
    monkeypatch.setattr(Stay, "present", {})
    monkeypatch.setattr(Stay, "departed", KeptVisits(2**20))


def arrive(arguments=(), earlier=None):
    stay = Stay(Shell(session_from(dict(arguments))), dict(arguments))
    stay.arrive(earlier, narrow=False)
    return stay


def test_a_drag_is_undone_as_one_change_and_typed_numbers_one_by_one(monkeypatch):
    monkeypatch.setattr(history, "DRAG_SECONDS", 1000)
    page, sizes = page_with("scatter"), []
    for size in (0.9, 0.8, 0.7, "0.6", "0.5"):
        page.size.edit(size)
    for _ in range(4):
        page.session.undo()
        sizes.append(page.size.value)
    assert sizes == [0.6, 0.7, 1, 1]
    page.session.redo()
    page.size.edit(0.4)
    assert not page.session.history.future


def test_reset_returns_to_what_was_opened_then_to_the_default_and_can_be_undone():
    shell = Shell(session := session_from({}))
    page = shell.pages["scatter"]
    session.do(session.visit.opening("scatter", PEANUT, {"scatter.mode": "flux"}))
    page.size.edit(0.5)
    page.mode.edit("wave")
    assert shell.header.experiment == "Peanut (changed)"
    for expected in ((PEANUT, "flux"), (OPENING, "wave"), (OPENING, "wave")):
        session.reset()
        assert (session.scenario, page.mode.value) == expected
    session.undo()
    assert (session.scenario, page.mode.value) == (PEANUT, "flux")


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
def test_a_links_view_sets_a_control_or_is_said_to_be_nonsense(field, text, value):
    session, field = session_from({"scatter.x": text}), field()
    default = field.value
    linked(session, "scatter.x", field)
    assert (field.value, session.notice is not None) == (value, value == default)
    assert arguments_of(session) == ({} if value == default else {"scatter.x": text})


def test_back_finds_a_lessons_step_as_it_was_left_and_else_keeps_the_experiment():
    session = page_at({"lesson": "rayleigh-to-mie.1"}).session
    session.change({"obstacle.size": 0.5})
    session.hold(UPLOAD, b"mine")
    entry = arguments_of(session)
    go_back_to(session, {"lesson": "rayleigh-to-mie.2"})
    assert (session.scenario.obstacle.size, session.visit[UPLOAD]) == (1, b"")
    go_back_to(session, entry)
    assert (session.scenario.obstacle.size, session.visit[UPLOAD]) == (0.5, b"mine")
    go_back_to(session, entry | {"page": "spectrum", "s": encode_link(PEANUT)})
    assert (session.page, session.scenario.obstacle.size) == ("spectrum", 0.5)


def test_sender_and_receiver_are_told_what_a_link_leaves_out():
    session = session_from({})
    session.hold(UPLOAD, b"mine")
    assert address_of(session)["lacks"] == "your upload"
    assert "cannot hold your upload" in session_from(arguments_of(session)).notice["text"]
    session.go("spectrum")
    assert not address_of(session)["lacks"]


def test_sliders_beside_the_picture_act_like_their_originals():
    shell = Shell(session := session_from({"present": "1"}))
    (size,) = shell.sliders.grid.objects
    size.edit(0.5)
    assert session.scenario.obstacle.size == size.value == 0.5
    size.edit(-1)
    assert size.error == shell.pages["scatter"].size.error != ""
    chosen = Shell(session_from({"present": "1", "scatter.sliders": "Noise|Unknown"}))
    assert [slider.label for slider in chosen.sliders.grid.objects] == ["Noise"]


@pytest.mark.parametrize("noticed", [True, False], ids=["after its end", "before its end is noticed"])
def test_a_visit_comes_back_whole_to_the_tab_that_knows_its_secret(noticed):
    first = arrive()
    session = first.shell.session
    session.change(PEANUT)
    session.hold(UPLOAD, b"my data")
    assert first.secret not in address_of(session)["query"]
    if noticed:
        first.leave()
    stranger = arrive(earlier="a guess").shell.session
    assert not stranger.visit[UPLOAD]
    assert "no longer had" in stranger.notice["text"]
    again = arrive(arguments_of(session), earlier=first.secret).shell.session
    assert (again.visit, again.history, again.notice) == (session.visit, session.history, None)


def test_what_is_kept_is_limited_in_size_and_time(monkeypatch):
    def left(nbytes):
        stay = arrive()
        stay.shell.session.hold(UPLOAD, bytes(nbytes))
        stay.leave()
        return stay.secret

    assert "your upload" in arrive(earlier=left(2**21)).shell.session.notice["text"]
    oldest, middle, newest = (left(400_000) for _ in range(3))
    assert Stay.departed.take(oldest) is None
    assert Stay.departed.take(middle) is not None
    monkeypatch.setattr(kept, "KEPT_SECONDS", 0)
    assert Stay.departed.take(newest) is None


def test_undo_keeps_only_so_many_bytes_of_uploads(monkeypatch):
    monkeypatch.setattr(history, "UPLOAD_BYTES", 25_000)
    session = Session()
    for number in range(6):
        session.hold(UPLOAD, bytes([number]) * 10_000)
    assert [visit[UPLOAD][0] for visit in session.history.past] == [3, 4]


def spheres(count, place):
    first, *others = ({"obstacle": {"kind": "sphere"} | place(number)} for number in range(count))
    return Scenario.from_dict(first | {"others": others})


def test_a_crowd_is_measured_in_the_pool_and_counted_before_its_surfaces_are_compared(monkeypatch):
    monkeypatch.setattr(Scenario, "scene", None)
    row = spheres(30, lambda number: {"position": [2.1 * number, 0, 0]})
    page = page_at({"s": encode_link(row)})
    assert page.drawn is None
    page.session.jobs.settle()
    assert (page.drawn, row.equivalent_radius) == (row, pytest.approx(np.cbrt(30)))
    page.session.change(onion := spheres(40, lambda number: {"size": 1 + number / 39}))
    page.session.jobs.settle()
    assert (page.drawn, page.session.scenario, onion.equivalent_radius) == (row, row, pytest.approx(2))
    assert "780 pairs" in page.session.notice["text"]


def test_coatings_are_counted_before_they_are_built():
    ball = {"obstacle": {"kind": "sphere"}, "coatings": [{"thickness": 0.1}] * 7}
    many = Scenario.from_dict(ball | {"others": [ball] * 5})
    assert "42 coatings" in session_from({"s": encode_link(many)}).notice["text"]
    with pytest.raises(ValueError, match="42 coatings"):
        Session().change(many)


def formulas(count):
    first, *others = (
        {"obstacle": {"kind": "formula", "formula": f"1 + {n}e-3*cos(theta)", "position": [3 * n, 0, 0]}}
        for n in range(count)
    )
    return Scenario.from_dict(first | {"others": others})


def test_a_link_with_many_costly_surfaces_is_read_in_the_pool():
    link = {"s": encode_link(row := formulas(3)), "scatter.x": "1", "lesson": "none"}
    session = session_from(link)
    assert (session.scenario, session.notice["kind"]) == (OPENING, "info")
    session.jobs.settle()
    assert (session.scenario, session.visit.view) == (row, {"scatter.x": "1"})
    assert (session.visit.origin.scenario, session.history.past) == (row, ())
    assert session.notice["text"].startswith("There is no lesson")
    session = page_at({"lesson": "rayleigh-to-mie.1"}).session
    go_back_to(session, {"s": link["s"]})
    assert session.scenario != row
    session.jobs.settle()
    assert (session.scenario, session.visit.step) == (row, "")


def test_a_links_pins_count_towards_its_costly_surfaces():
    import_module("viewer.pages.spectrum")
    token = encode_link(formulas(2))
    assert session_from({"s": token}).scenario == formulas(2)
    assert session_from({"s": token, "spectrum.pins": token}).scenario == OPENING


def test_a_slow_link_does_not_replace_the_visit_that_a_reload_brought_back():
    first = arrive()
    first.shell.session.change(PEANUT)
    again = arrive({"s": encode_link(formulas(3))}, earlier=first.secret).shell.session
    again.jobs.settle()
    assert again.scenario == PEANUT


def test_every_fault_of_a_link_is_told_and_the_next_change_starts_afresh():
    session = session_from({"s": "1.damaged", "scatter.x": "maybe"})
    linked(session, "scatter.x", fields.switch(""))
    session.notify("A note.")
    assert all(words in session.notice["text"] for words in ("could not be read", "'maybe'", "A note."))
    assert session.notice["kind"] == "warning"
    session.change(PEANUT)
    session.notify("Another.")
    assert (session.notice["text"], session.notice["kind"]) == ("Another.", "info")


def test_reset_returns_to_a_lessons_step_and_then_leaves_the_lesson():
    session = page_at({"lesson": "rayleigh-to-mie.1"}).session
    opened = session.visit
    session.change({"obstacle.size": 0.5})
    session.reset()
    assert session.visit == opened
    session.reset()
    assert (session.scenario, session.visit.step, session.guidance) == (OPENING, "", None)
    session.undo()
    assert session.visit == opened
