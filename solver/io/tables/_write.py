"""Write measurements so that they read back as they were."""

import numpy as np

from solver.inverse.measurements import FarFieldData, Hologram, Measurements
from solver.io._target import Target, format_of, writing
from solver.io.tables._substrate import substrate_word
from solver.io.tables._vocabulary import LAYERS, OURS


def measurements_csv(data: Measurements) -> str:
    """The table that `read_measurements` reads. Optional columns appear only where they are needed."""
    if data.kind == "hologram":
        raise ValueError("A hologram is an image, and no table. Write it with write_hologram.")
    unit = data.length_unit
    names = {"wavenumber": f"wavenumber_per_{unit}", "rcs": f"rcs_{unit}2"} if unit else {"rcs": "rcs_linear"}
    columns = {names.get(name, name): column.tolist() for name, column in data.columns().items()}
    if (data.convention, data.incidence, data.file_unit) != ("physics", "towards", None):
        # It will most likely come back to the settings that it was read with, which no longer hold for it.
        columns["conventions"] = [OURS] * len(data)
    if data.substrate:
        columns[LAYERS] = [substrate_word(data.substrate)] * len(data)
    rows = (
        ",".join("" if cell != cell else str(cell) for cell in row)
        for row in zip(*columns.values(), strict=True)
    )
    return "\n".join([",".join(columns), *rows, ""])


def write_measurements(data: Measurements, path: Target) -> None:
    """Write `measurements_csv(data)` to a file."""
    text = measurements_csv(data)
    with writing(path, "csv") as draft:
        draft.write_text(text, encoding="utf-8")


def far_field_csv(data: FarFieldData) -> str:
    """The table that `read_far_field` reads."""
    return measurements_csv(data)


def write_far_field(data: FarFieldData, path: Target) -> None:
    """Write `far_field_csv(data)` to a file."""
    write_measurements(data, path)


def write_hologram(hologram: Hologram, path: Target, format: str | None = None) -> None:
    """Write the image as a PNG or TIFF of 16 bits, with its brightest pixel white. It holds no settings."""
    from PIL import Image

    ending = format_of(path, format, ("png", "tif", "tiff"))
    levels = np.rint(np.maximum(hologram.image, 0) * (65535 / hologram.image.max())).astype(np.uint16)
    with writing(path, ending) as draft:
        Image.fromarray(levels).save(draft, "PNG" if ending == "png" else "TIFF")
