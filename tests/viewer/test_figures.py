import pytest

from viewer.figures import figure, rounded


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (583260.4, 4, "583300"),
        (583260.4, 2, "580000"),
        (99.7, 2, "100"),
        (-1.5e-5, 4, "−1.5e−5"),
        (2e9, 3, "2e9"),
    ],
)
def test_a_figure_shows_no_more_digits_than_asked_for(value, digits, text):
    assert figure(value, digits) == text


@pytest.mark.parametrize(
    ("error", "text"), [(0, "0"), (3.6e-5, "4e−5"), (0.06, "6 %"), (0.97, "100 %"), (4321, "400,000 %")]
)
def test_a_large_relative_error_is_a_percentage(error, text):
    assert rounded(error) == text
