"""What a reader assumes, asks or refuses reaches the visitor."""

from tests.browser.helpers import choose, says, unfold, upload
from tests.solver.io.test_awkward_tables import workbook
from tests.solver.io.test_program_exports import feko


def test_notes_of_a_scenario_and_of_an_export(visit):
    page = visit()
    unfold(page, "Open a file")
    text = 'title = "Złota kula"\nunits.length = "m"\nobstacle.kind = "sphere"\naccuracy.degree = 5'
    upload(page, "Scenario (TOML)", "kula.toml", text.encode("cp1250"))
    says(page, "Złota kula")
    says(page, "was read as Windows-1250")
    upload(page, "Measured RCS (table)", "ball.ffe", (feko(monostatic=True) + feko([(50, 10)])).encode())
    says(page, "5 bistatic samples were left out")


def test_a_refusal_and_a_question(visit):
    page = visit("page=reconstruct")
    upload(page, "Upload your data", "a.xlsx", workbook("distance", [6, "=2*3"]))
    says(page, "has no stored value")
    upload(page, "Upload your data", "ball.ffe", (feko() + feko(polarization=1)).encode())
    says(page, "two waves from each direction")
    choose(page, "The wave's polarisation", "Two waves: V, then H")
    says(page, "4 plane waves")
