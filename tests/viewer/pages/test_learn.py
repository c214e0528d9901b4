import re
from pathlib import Path

import pytest

from solver.io import encode_link
from tests.viewer.visits import arguments_of, page_at, page_with, reloaded
from viewer.pages.learn.lesson import built_in_lessons, read_lesson
from viewer.session import Session
from viewer.shell import Shell
from viewer.shell.address import session_from

LESSON = """title = "Mine"
[scenario]
obstacle.kind = "sphere"
wave = { wavenumber = 2, theta_deg = 40 }
[[step]]
title = "First"
text = "Look."
[[step]]
title = "Second"
text = "Look again."
page = "Spectrum"
scenario.wave.wavelength = 4
"""


@pytest.fixture
def page():
    yield (page := page_with("learn"))
    page.session.jobs.close()


def test_every_built_in_step_has_words_and_a_question():
    assert len(built_in_lessons()) >= 8
    assert all(step.text and step.question for lesson in built_in_lessons() for step in lesson.steps)


def test_a_step_changes_the_shared_scenario():
    first, second = (step.scenario for step in read_lesson(LESSON.encode("utf-16")).steps)
    assert (first.wavenumber, first.obstacle.kind) == (2, "sphere")
    assert second == first.changed({"title": "Second", "wave.wavelength": 4})


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('text = "Look."', 'txet = "Look."', "Step 1: The key 'txet'.*'text'"),
        ('text = "Look."', "text = 3", "Step 1: The text must be text"),
        ('title = "Mine"', "", "title is missing"),
        ('title = "Mine"', "version = 2", "version 2"),
        ("Spectrum", "spectra", "Step 2.*Did you mean 'spectrum'"),
        ("wavelength = 4", "wavelength = -4", r"Step 2: wave\.wavelength"),
        ("wave.wavelength = 4", "measurement.file = 'a.csv'", "own computer"),
        ("wave.wavelength = 4", "obstacle.file = 'a.stl'", r"obstacle\.file"),
        ("wave.wavelength = 4", "accuracy.max_degree = 90", "limit of 40"),
        ("scenario.wave.wavelength = 4", "scenario = 4", "table of settings"),
        ("scenario.wave.wavelength = 4", "measured_rcs = [1, 2]", "pairs"),
        ("[[step]]", "[[steps]]", r"\[\[step\]\]"),
    ],
)
def test_faults_are_named(old, new, cause):
    with pytest.raises(ValueError, match=cause):
        read_lesson(LESSON.replace(old, new).encode())


def test_a_step_opens_its_page_and_its_words_go_along(page):
    session = page.session
    page.show_lesson(1)
    page.set_up(0)
    assert (session.page, session.scenario) == ("spectrum", built_in_lessons()[1].steps[0].scenario)
    assert session.guidance.step["title"] == "Peaks in the spectrum"
    session.go("learn")
    assert session.guidance is None
    session.go("scatter")
    assert session.guidance is page.strip


def test_the_pages_have_the_views_that_steps_ask_for():
    shell = Shell(session := Session(page="learn"))
    session.jobs.close()
    for lesson in built_in_lessons():
        for number, step in enumerate(lesson.steps):
            shell.pages["learn"].set_up(number, lesson)
            assert session.notice is None
            if tab := step.view.get(f"{step.page}.tab"):
                assert shell.pages[step.page].switcher.active == tab
            assert step.page != "scatter" or shell.pages["scatter"].near.mode.value == step.view.get(
                "scatter.show", "wave"
            )


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        ({"lesson": "tweezer.1"}, "no lesson 'tweezer'"),
        ({"lesson": "tweezers.9"}, "no step '9'"),
        ({"lesson": "own-12345678.1"}, "Ask for it"),
        ({"page": "learn", "learn.lesson": "optics"}, "no lesson 'optics'"),
    ],
)
def test_a_link_to_what_is_missing_says_so(link, cause):
    session = session_from(link)
    assert cause in session.notice["text"]
    assert not session.visit.step


def test_a_saved_lesson_loads_for_its_visitor_only(page):
    count = len(built_in_lessons())
    for _ in range(2):
        page.upload.take("copy.toml", page.download.content().replace(b"Rayleigh to", b"here to"))
        page.session.jobs.settle()
    assert page.contents.lessons[count:] == [page.sheet.lesson["title"]] == ["From here to Mie"]
    assert len(built_in_lessons()) == count


def test_the_manuals_lesson_loads():
    manual = (Path(__file__).parents[3] / "docs" / "teaching.md").read_text(encoding="utf-8")
    (step,) = read_lesson(manual.split("```toml")[1].split("```")[0].encode()).steps
    assert (step.scenario.index, step.scenario.wavenumber) == (1.05, 3)


def test_every_step_has_its_own_claim():
    tests = "".join(path.read_text(encoding="utf-8") for path in Path(__file__).parent.glob("lessons/*.py"))
    titles = [step.title for lesson in built_in_lessons() for step in lesson.steps]
    assert sorted(re.findall(r'@claim\("(.+)"\)', tests)) == sorted(titles)


@pytest.mark.parametrize("changed", [False, True])
def test_a_link_opens_its_step_with_its_own_view_and_changes(changed):
    step = built_in_lessons()[0].steps[1]
    scenario = step.scenario.changed({"obstacle.size": 2}) if changed else step.scenario
    link = {"s": encode_link(scenario)} if changed else {}
    session = page_at({"lesson": "rayleigh-to-mie.2", "scatter.show": "flux"} | link).session
    session.jobs.close()
    assert (session.scenario, session.guidance.step["title"]) == (scenario, step.title)
    assert session.visit.view["scatter.show"] == "flux"


def test_a_loaded_lesson_and_its_step_outlive_a_reload(page):
    page.upload.take("mine.toml", LESSON.encode())
    page.session.jobs.settle()
    page.set_up(1)
    assert arguments_of(page.session)["without"] == "learn.own"
    assert reloaded(page).session.guidance.step["title"] == "Second"
