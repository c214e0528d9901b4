"""A progress bar for the library's long calls."""

from typing import Any, Self

_LAYOUT = "{desc:<28.28} {percentage:3.0f}%|{bar}| {elapsed}"
_DEFAULTS: dict[str, Any] = {"total": 1.0, "bar_format": _LAYOUT, "leave": False, "miniters": 0}


class ProgressBar:
    """Pass it as `progress` to see a call's stage, in a terminal or a notebook. The options are tqdm's.

    >>> from solver import Material, Scatterer, shapes
    >>> with ProgressBar() as bar:
    ...     scatterer = Scatterer(shapes.bean(), Material(1.5), wavenumber=2.0, degree=8, progress=bar)
    """

    def __init__(self, **options: Any) -> None:
        from tqdm import tqdm

        self._bar = tqdm(**_DEFAULTS | options)

    def __call__(self, stage: str, fraction: float) -> None:
        self._bar.set_description_str(stage[:1].upper() + stage[1:], refresh=False)
        self._bar.update(min(max(fraction, 0), 1) - self._bar.n)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def __repr__(self) -> str:
        return "<ProgressBar>"
