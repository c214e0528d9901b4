"""What a column's name says: a quantity, and perhaps its unit. No unit is ever passed over."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

ANGLE_UNITS = {"deg": "deg", "degree": "deg", "degrees": "deg", "rad": "rad", "radians": "rad"}
_SPELLED = str.maketrans(
    {"θ": "theta", "φ": "phi", "κ": "k", "λ": "lambda", "μ": "u", "°": "deg", "σ": "sigma"}
)
# A unit stands in brackets, after a slash or "in", or is a last word that looks like one.
_UNIT = re.compile(
    r"[ _,]*[\[({].+[\])}]|\s*[/*×].+|[ _](?:in|per)[ _].+"
    r"|[ _,]+(?:[fpnuµμmcdkgt]?(?:m2?|hz|rad|deg|ev|[vw]m?2?)|db\w*|ft|feet|yd|mils?|inch(?:es)?|gon|grad"
    r"|arc\w+|turns?|pct|percent|%|rel|relative|lambdas?|wavelengths|[a-z]*met(?:re|er)s?)",
    re.I,
)


def squashed(name: str) -> str:
    """A column's name in plain lower-case letters and digits: "Re(E_θ)" becomes "reetheta"."""
    # With no other letter to go by, a Chinese or Korean degree sign passes for two Western signs.
    name = re.sub("º|¡ã|¡Æ", "°", name).lstrip("#%!/ ")
    name = re.sub(r"(?<=[\[(])['′\"″]+(?=[\])])", "arc", name)
    name = unicodedata.normalize("NFKC", name).lower().translate(_SPELLED).replace("%", "percent")
    return re.sub(r"[^\w\ufffd]|_", "", re.sub(r"\|(.+)\|", r"abs\1", name))


def spellings(quantity: str, stems: Iterable[str], units: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """Entries for a `Vocabulary`: each stem alone, with the unit "", and with each way to write a unit."""
    endings = {"": "", **units} | {f"in{ending}": unit for ending, unit in units.items()}
    return {stem + ending: (quantity, unit) for stem in stems for ending, unit in endings.items()}


@dataclass(frozen=True)
class Found:
    """A quantity's column. `unit` is "" if the name gives none, and None if it is not known."""

    column: int
    unit: str | None


@dataclass(frozen=True)
class Vocabulary:
    """The names that a kind of table may have: squashed name → (quantity, unit)."""

    names: Mapping[str, tuple[str, str]]

    def meaning(self, name: str) -> tuple[str, str | None] | None:
        """The quantity and the unit that a name stands for, if any."""
        if (plain := squashed(name)) in self.names:
            return self.names[plain]
        # The stem may have brackets of its own, as in Re(E_θ) [kV].
        for cut in reversed(range(1, min(len(name), 60))):
            if _UNIT.fullmatch(name, cut) and (stem := squashed(name[:cut])) in self.names:
                return self.names[stem][0], None
        return None

    def find(self, header: Sequence[str]) -> dict[str, Found]:
        """Each quantity's column. One whose unit is not known counts only if there is no other."""
        found: dict[str, Found] = {}
        for column, name in enumerate(header):
            if not (meaning := self.meaning(name)):
                continue
            quantity, unit = meaning
            if quantity not in found or (found[quantity].unit is None and unit is not None):
                found[quantity] = Found(column, unit)
            elif unit is not None:
                raise ValueError(
                    f"The header has two columns for {quantity}: {header[found[quantity].column]!r} and "
                    f"{name!r}. Keep one."
                )
        return found

    def unit(self, header: Sequence[str], quantity: str, found: Found) -> str:
        """The column's unit, or an error that lists those that are known."""
        if found.unit is not None:
            return found.unit
        units = sorted({unit for each, unit in self.names.values() if each == quantity and unit})
        advice = f"Convert it to one of {', '.join(units)}." if units else "It takes no unit."
        raise ValueError(f"The column {header[found.column][:60]!r} has a unit that is not known. {advice}")
