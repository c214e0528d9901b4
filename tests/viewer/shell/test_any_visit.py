"""A state machine: seeded visitors do anything on any page, and Undo, Redo, a reload and a link must hold.

What is compared is the screen, so a page that kept anything of its own would show.
"""

import random

import numpy as np
import panel as pn
import pytest

from solver.io import far_field_csv, scenario_toml, simulate_scenario
from viewer.controls.fields import Button, Field
from viewer.controls.files import Upload
from viewer.controls.layout import Disclosure, TabStrip
from viewer.controls.text import Readout, Table
from viewer.pages.reconstruct.state import RUNS
from viewer.pages.scatter import gallery
from viewer.scene import Scene
from viewer.session import Session
from viewer.shell import Shell
from viewer.shell.address import address_of, go_back_to, link_of, session_from
from viewer.shell.stay import Stay
from viewer.visit import OPENING, PAGES

SMALL = OPENING.changed(
    {"obstacle.kind": "sphere", "obstacle.size": 0.8, "wave.wavenumber": 1, "accuracy.degree": 4}
    | {"sweep.points": 4, "measurement.waves": 2, "measurement.receiver_count": 18, "measurement.noise": 0.05}
    | {
        f"reconstruction.{key}": value
        for key, value in (("shape_degree", 2), ("solver_degree", 4), ("max_steps", 3))
    }
)
GLASS = SMALL.changed({"title": "Glass", "material.index": 1.45, "wave.theta_deg": 40})
TYPED = {
    "Size": (0.6, 0.7),
    "Refractive index": (1.3, 1.5, -1),
    "Polar angle θ": (20, 130),
    "Slice offset": (0.3, 99),
    "Camera distance": (5,),
    "Far field at point": (1, 2),
    "Highest degree": (6, 8),
    "Degree on the surface": (3, 4),
    "Noise": (3, 4),
    "Timeline: step": (0, 1, 99),
    "Offset": (0.4,),
    "Number": (2,),
    "Direction φ": (10, 200),
    "Waves allowed": (2, 6),
}
CHOSEN = {
    "Show",
    "Near-field part",
    "Far-field scale",
    "Radar's path",
    "Mie",
    "Force",
    "Polarisation",
    "Source",
}
CHOSEN |= {
    "Multipoles",
    "Unit of length",
    "Colour",
    "Truth",
    "Plane",
    "Wave",
    "Magnify",
    "Body",
    "Left",
    "Vary",
    "Colour by",
}
PRESSED = {
    "Pin",
    "Unpin",
    "Enlarge",
    "Shrink",
    "Sculpt",
    "Done",
    "Start",
    "Step",
    "Reopen",
    "Forget",
    "Measure",
}
PRESSED |= {"Reveal", "Another one", "Back to the ball", "Hide the obstacle that is on Scatter"}
FILES = {
    "Scenario (TOML)": lambda: scenario_toml(GLASS),
    "Measured RCS (table)": lambda: "theta_deg,phi_deg,rcs_dbsm\n60,10,-40\n60,50,-41\n",
    "Upload your data": lambda: far_field_csv(simulate_scenario(GLASS)),
}
UNFOLDED = {
    "Direction and field angle",
    "Slice, camera and force",
    "Units and medium",
    "Open a file",
    "Set a challenge",
}


@pytest.fixture(autouse=True)
def _quick_experiments(monkeypatch):
    """Reset and the gallery lead to experiments that take no time."""
    view = {"scatter.show": "hologram", "scatter.tab": "Hologram", "scatter.width": "3"}
    monkeypatch.setattr(gallery, "examples", lambda: (gallery.Example("glass", "", GLASS, view),))
    monkeypatch.setattr("viewer.pages.scatter.hologram._PIXELS", 16)
    monkeypatch.setattr("viewer.pages.accuracy.work.LEAST_HIGHEST", 10)
    monkeypatch.setattr("viewer.pages.accuracy.work.MOST_HIGHEST", 10)
    monkeypatch.setattr("viewer.pages.accuracy.page.paper_table", lambda _: ())
    monkeypatch.setattr(Stay, "present", {})


def visible(item):
    item = pn.panel(item)
    if item.visible:
        yield item
        if isinstance(item, Disclosure) and item.label in UNFOLDED:
            item.expanded = True
        for child in getattr(item, "objects", ()):
            yield from visible(child)


def parts(shell):
    page = shell.pages[shell.session.page]
    list(visible(page.sidebar))  # What it unfolds is there the next time.
    return [*visible(page.main), *visible(page.sidebar)]


def screen(shell):
    """What can be seen once all is at rest."""
    session = shell.session
    player = getattr(shell.pages.get("reconstruct"), "player", None)
    session.jobs.settle(until=lambda: player is None or (player.mode != "playing" and not player.computing))
    session.jobs.settle()
    seen = [
        session.page,
        shell.header.experiment.removesuffix(" (changed)"),
        session.guidance and session.guidance.step,
    ]
    for part in parts(shell):
        match part:
            case Field(label="Source"):  # It offers the last upload, whether or not that is in use.
                seen += ["uploaded"] * part.value
            case Field():
                seen.append((part.label, part.value))
            case Button(label=label) if label in PRESSED - {"Start", "Step"}:
                seen.append((label, part.disabled))
            case TabStrip():
                seen.append(part.active)
            case Readout():
                seen += [item for item in part.items if item[0] != "Time"]
            case Table():
                seen.append((part.columns, part.rows, part.note))
            case Scene():
                sizes = {name: np.round(layer.mesh.bounds, 3).tolist() for name, layer in part.layers.items()}
                seen.append((part.title, part.pose, part.home_azimuth, bool(part.brush), sizes))
    return seen


def actions(shell, pick):
    """All that can be done here, by name."""
    session, found = shell.session, {}
    for part in parts(shell):
        if getattr(part, "disabled", False):
            continue
        match part:
            case Field(label=label) if label in TYPED:
                found[label] = lambda field=part: field.edit(str(pick(TYPED[field.label])))
            case Field(label=label) if label in CHOSEN:
                values = [value for value, _ in part.options] or [not part.value]
                found[label] = lambda field=part, values=values: field.edit(pick(values))
            case Button(label=label) if label in PRESSED:
                found[label] = part.click
            case TabStrip():
                found["a tab"] = lambda tabs=part: tabs._handle_msg({"name": pick(tabs.names)})
            case Upload(label=label) if label in FILES:
                found[label] = lambda button=part: button.take("file.csv", FILES[button.label]().encode())
            case Scene() if "the camera" not in found and session.history.drag is None:
                found["the camera"] = lambda scene=part: setattr(scene, "pose", f"{pick(range(90))},10,1")
            case gallery.Gallery():
                found["an example"] = lambda examples=part: examples._handle_msg(
                    {"type": "choose", "number": 0}
                )
    if session.page == "learn":
        found["a lesson's step"] = lambda: shell.pages["learn"].set_up(pick((0, 1)))
    if session.visit.step and session.guidance:
        found["leaving the lesson"] = lambda: session.guidance._handle_msg({"number": -2})
    if session.visit.step or session.scenario != session.visit.origin.scenario or session.page == "challenge":
        found["Reset"] = session.reset
    return found


def in_new_tab(arguments, earlier=None):
    stay = Stay(Shell(session_from(arguments)), arguments)
    stay.arrive(earlier, narrow=False)
    return stay


@pytest.mark.parametrize("seed", range(len(PAGES)))
def test_undo_a_reload_and_a_link_hold_after_any_actions(seed):
    chance, done = random.Random(seed), []
    session = Session(scenario=SMALL, page=PAGES[seed % len(PAGES)])
    stay = Stay(shell := Shell(session), {})
    stay.arrive(None, narrow=False)
    entries = [link_of(session.visit)]
    for count in range(1, 17):
        before, history, runs = screen(shell), session.history, session.visit[RUNS]
        moves = {
            "another page": lambda: session.go(chance.choice(PAGES)),
            "Back": lambda: go_back_to(session, chance.choice(entries)),
        }
        offered = actions(shell, chance.choice)
        offered = offered if offered and chance.random() < 0.8 else moves
        done.append(name := chance.choice(sorted(offered)))
        offered[name]()
        after = screen(shell)
        entries.append(link_of(session.visit))
        if session.history is history:
            assert offered is moves or after == before or after[0] != before[0], done
        else:
            session.undo()
            # A run that was made stays among the kept ones.
            assert screen(shell) == before or ("Compare" in before and session.visit[RUNS] != runs), done
            session.redo()
            assert screen(shell) == after, done
        if count % 4 == 0:
            arguments = link_of(session.visit)
            again, stranger = in_new_tab(arguments, stay.secret), in_new_tab(arguments)
            assert screen(again.shell) == after, done
            assert again.shell.session.history == session.history
            if address_of(session)["lacks"]:
                assert stranger.shell.session.notice, done
            else:
                assert screen(stranger.shell) == after, done
            again.shell.close()
            stranger.shell.close()
    shell.close()
