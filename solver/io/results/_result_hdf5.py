"""Reading HDF5 that anyone may have made: nothing outside the file is followed, and nothing huge is read."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

_BUILT_IN_FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}
_KINDS = {str: "SUO", float: "iuf", int: "iu", bool: "biu"}
_MOST_ENTRIES = 1000

Scalar = TypeVar("Scalar", str, float, int, bool)


def write_attributes(node: h5py.HLObject, **values: object) -> None:
    """None is left out. Text is stored at a fixed length, which puts it under the metadata's checksums."""
    for name, value in values.items():
        if isinstance(value, str):
            encoded = value.encode()
            node.attrs.create(name, encoded, dtype=h5py.string_dtype(length=max(1, len(encoded))))
        elif value is not None:
            node.attrs[name] = value


def write_array(group: h5py.Group, name: str, values: ArrayLike) -> None:
    group.create_dataset(name, data=values, compression="gzip", shuffle=True, fletcher32=True)


def write_record(group: h5py.Group, record: Mapping[str, Any]) -> None:
    """Arrays become datasets, and texts and single numbers become attributes."""
    for name, value in record.items():
        if not np.ndim(value):
            write_attributes(group, **{name: value})
        elif np.size(value):
            write_array(group, name, value)
        else:
            group.create_dataset(name, data=value)


def read_record(group: h5py.Group, most_values: int) -> dict[str, Any]:
    """What `write_record` wrote, of so many values in all. Its meaning is for the caller to check."""
    if len(group) + len(group.attrs) > _MOST_ENTRIES:
        raise ValueError(f"{group.name} has more than {_MOST_ENTRIES:,} entries")
    record: dict[str, Any] = {}
    for name in group.attrs:
        letter = group.attrs.get_id(name).dtype.kind
        kind: Any = next((kind for kind in (str, int, bool) if letter in _KINDS[kind]), float)
        record[name] = read_attribute(group, name, kind)
    for name in group:
        record[name] = read_array(group, name, "biufc", most_values, finite=False)
        most_values -= record[name].size
    return record


def has(group: h5py.Group, name: str) -> bool:
    """Unlike `in`, this follows no link."""
    return group.get(name, getlink=True) is not None


def member(group: h5py.Group, name: str, kind: type = h5py.Group) -> Any:
    link = group.get(name, getlink=True)
    if link is None:
        raise ValueError(f"it lacks {_path(group, name)}")
    if not isinstance(link, h5py.HardLink):
        raise ValueError(f"{_path(group, name)} is a link, and a result must hold all its content itself")
    node = group[name]
    if not isinstance(node, kind):
        raise ValueError(f"{_path(group, name)} is not a {kind.__name__.lower()}")
    return node


def read_array(group: h5py.Group, name: str, kinds: str, most_values: int, finite: bool = True) -> NDArray:
    dataset, path = member(group, name, h5py.Dataset), _path(group, name)
    if dataset.is_virtual or dataset.external:
        raise ValueError(f"{path} links to other files, and a result must hold all its content itself")
    if dataset.dtype.kind not in kinds or not dataset.shape:
        raise ValueError(f"{path} is not an array of the right kind of numbers")
    count = max(math.prod(dataset.shape), math.prod(dataset.chunks or ()))
    if count > most_values:
        raise ValueError(f"{path} has {count:,} values, above the limit of {most_values:,}")
    creation = dataset.id.get_create_plist()
    # HDF5 would look for a plug-in to undo any other filter.
    if any(creation.get_filter(i)[0] not in _BUILT_IN_FILTERS for i in range(creation.get_nfilters())):
        raise ValueError(f"{path} is compressed in a way other than gzip")
    values = dataset[()]
    if finite and not np.isfinite(values).all():
        raise ValueError(f"{path} holds NaN or infinity")
    return values


def read_attribute(node: h5py.HLObject, name: str, kind: type[Scalar]) -> Scalar:
    if name not in node.attrs:
        raise ValueError(f"{node.name} lacks the attribute {name!r}")
    stored = node.attrs.get_id(name)
    if stored.shape != () or stored.dtype.kind not in _KINDS[kind]:
        raise ValueError(f"the attribute {name!r} of {node.name} is not one {kind.__name__}")
    value = node.attrs[name]
    return kind(value.decode() if isinstance(value, bytes) else value)


def read_number(node: h5py.HLObject, name: str, kind: type, lowest: float, highest: float = 1e300) -> Any:
    value: Any = read_attribute(node, name, kind)
    if not lowest <= value <= highest:
        raise ValueError(
            f"the attribute {name!r} of {node.name} is {value}, outside {lowest:g} to {highest:g}"
        )
    return value


def _path(group: h5py.Group, name: str) -> str:
    return f"{group.name.rstrip('/')}/{name}"
