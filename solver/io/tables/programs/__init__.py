"""Far fields that FEKO, CST and HFSS export. docs/data-files.md cites the description of each format."""

import re

from solver.io.tables._reading import Sheet
from solver.io.tables._table import check_rows
from solver.io.tables.programs._cst import read_cst_plot, read_cst_source
from solver.io.tables.programs._feko import read_feko
from solver.io.tables.programs._hfss import read_hfss

_CELL = r"[-+.\de]++[ \t,;]++"
# How each format begins, and its reader.
_FORMATS = (
    (r"##\s*File\sType\s*:", read_feko),
    (r"//\s*CST\sFarfield\sSource", read_cst_source),
    (r"Theta *\[[^\]]*\] *Phi *\[[^\]]*\] *Abs *\(.*Phase *\((?!E)", read_cst_plot),
    (r"\] *Abs *\(.*Phase.*(Ax\. *Ratio|\n *-{20})", read_cst_plot),
    (rf"\A(?:\s*{_CELL * 2}\d+[ \t,;]*\n){{2}}\s*(?:freq|{_CELL * 3}[-+.\d])", read_hfss),
)


def program_sheet(text: str, medium_index: float) -> Sheet | None:
    """The far field in `text`, if one of these programs wrote it."""
    head = re.sub(r"[^\S\n]", " ", text[:3000])
    for beginning, read in _FORMATS:
        if re.search(beginning, head, re.I):
            # A monostatic sweep has a dozen lines of header for each sample.
            check_rows(text.count("\n") // 16, "file")
            lines = [(row, line.strip()) for row, line in enumerate(text.split("\n"), 1) if line.strip()]
            return read(lines, medium_index)
    return None
