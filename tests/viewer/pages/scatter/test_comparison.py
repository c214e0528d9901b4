import numpy as np
import pytest

BEAD = {"obstacle.kind": "sphere", "accuracy.degree": 5, "accuracy.tol": None}


def curves(page, tab):
    page.switcher.choose(tab)
    page.session.jobs.settle()
    return page.tabs[page.switcher.active].columns


@pytest.mark.parametrize("kind", ["plane", "dipole", "magnetic_dipole"])
@pytest.mark.parametrize(("first", "second"), [("um", "nm"), ("none", "mm"), ("m", "none")])
def test_a_pin_follows_a_change_of_unit(open_page, kind, first, second):
    page = open_page(BEAD)
    session = page.session
    session.change(session.scenario.with_wave(kind).in_unit(first))
    session.jobs.settle()
    page.pin.click()
    session.change(session.scenario.in_unit(second))
    _, *cuts = curves(page, "Polar").values()
    assert np.allclose(cuts[:2], cuts[-2:], atol=1e-3)
    layers = page.far.scene.layers
    assert np.allclose(layers["pinned"].mesh.points, layers["lobes"].mesh.points, atol=1e-4)
    _, *echoes = curves(page, "Radar").values()
    assert np.allclose(echoes[:2], echoes[-2:], atol=1e-3)


def test_only_a_true_sphere_is_compared_with_mie_theory(open_page):
    page = open_page(BEAD)
    assert any("Mie theory" in name for name in curves(page, "Polar"))
    page.session.change({"obstacle.stretch": (1, 1, 1.3)})
    assert not any("Mie" in name for name in curves(page, "Polar"))
    assert page.mie.visible
    page.mie.edit(True)
    assert any("Mie, equal volume" in name for name in curves(page, "Polar"))
    assert page.table.columns[-1] == "Equal sphere"
