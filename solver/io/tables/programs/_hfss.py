"""HFSS's .ffd: two lines give a grid of θ and φ, and each frequency has a block in which φ runs fastest."""

import re
from itertools import groupby

import numpy as np

from solver.io.tables._reading import Sheet
from solver.io.tables._table import check_rows
from solver.io.tables.programs._blocks import Line, joined, numbers_in, pattern_columns, vector

_KEYWORD = re.compile(r"(frequency|frequencies)(.*)", re.I)


def read_hfss(lines: list[Line], medium_index: float) -> Sheet:
    spans = numbers_in(lines[:2], 3)
    if spans[:, 2].min() < 1:
        raise ValueError(f"Row {lines[0][0]} and the next must each end in a number of angles.")
    check_rows(int(spans[:, 2].prod()), "HFSS file")
    axes = [np.linspace(first, last, int(count)) for first, last, count in spans]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
    blocks, settings = [], {"frequencies": 1.0}
    for has_keywords, group in groupby(lines[2:], lambda line: bool(_KEYWORD.match(line[1]))):
        block = list(group)
        if has_keywords:
            for row, line in block:
                ((keyword, value),) = _KEYWORD.findall(line)
                settings[keyword.lower()] = vector((row, value), 1)[0]
        else:
            numbers = np.hstack([grid, numbers_in(block, 4, len(grid))])
            blocks.append(pattern_columns(block, numbers, settings.get("frequency")))
    if blocks and len(blocks) != (promised := settings["frequencies"]):
        raise ValueError(f"The HFSS file promises {promised:g} frequencies, but holds {len(blocks)}.")
    return joined("HFSS", blocks)
