"""A reconstruction's step in a result file: what it shows, and the state from which it continues."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, get_args

import h5py
import numpy as np
from pydantic import TypeAdapter

from solver._types import FloatArray
from solver.forward import Material, Message, Substrate, Term
from solver.inverse import Fit, Step, Stop
from solver.inverse.chain._ensemble import Ensemble
from solver.inverse.chain._harmonics import Harmonics, MovingHarmonics
from solver.inverse.iteration._options import MAX_BODIES, MAX_SHAPE_DEGREE
from solver.inverse.iteration._step import Reason, State
from solver.inverse.measurements import MAX_SAMPLES
from solver.inverse.screening._arguments import MAX_MEASURED_WAVES, MAX_WAVENUMBERS
from solver.io.results._result_hdf5 import (
    has,
    member,
    read_array,
    read_attribute,
    read_number,
    write_array,
    write_attributes,
)

_SENTENCES = TypeAdapter(list[list[str | tuple[str, str, str | bool | None]]])
_TINY = 1e-300
# Each attribute of the file, with the state's field and its type.
_STATE_NUMBERS = {
    "attempt": ("attempt", int),
    "age": ("steps_since_guess", int),
    "leg": ("steps_on_data", int),
    "reach": ("trust_radius", float),
    "checked_residual": ("checked_residual", float),
}
_STATE_FLAGS = "damped", "blocked"


def store_step(group: h5py.Group, step: Step) -> None:
    state, ensemble = step._state, step._state.harmonics
    write_attributes(
        group,
        **{
            name: getattr(step, name)
            for name in ("residual", "alpha", "noise", "target", "degree", "wavenumber")
        },
    )
    _store_text(group, "note", step.note)
    store_findings(group, step)
    for number, (body, (harmonics, x, first_x)) in enumerate(
        zip(step.bodies, ensemble.each(state.x, state.first_x), strict=True)
    ):
        own, material = group.create_group(f"body{number}") if number else group, body.material
        write_attributes(
            own,
            index_real=material.index.real,
            index_imag=material.index.imag,
            mu_real=material.mu.real,
            mu_imag=material.mu.imag,
            allow_gain=bool(material.allow_gain),
        )
        write_array(own, "surface", harmonics.shape(x).coefficients)
        inner = own.create_group("state")
        write_attributes(
            inner,
            **{
                name: getattr(harmonics, name)
                for name in ("general", "fit_index", "degree", "smoothness", "size")
            },
            freedom=getattr(harmonics, "freedom", None),
        )
        for name, values in (("x", x), ("first_x", first_x), ("centre", harmonics.centre)):
            write_array(inner, name, values)
    write_attributes(
        group["state"],
        **{stored: getattr(state, name) for stored, (name, _) in _STATE_NUMBERS.items()},
        **{name: getattr(state, name) for name in _STATE_FLAGS},
        changes=state.changes if ensemble.given or state.changes else None,
        tuned=state.tuned or None,
    )
    write_array(group["state"], "degrees", state.degrees)


def _material(group: h5py.Group) -> Material:
    index, mu = (
        complex(read_attribute(group, f"{name}_real", float), read_attribute(group, f"{name}_imag", float))
        for name in ("index", "mu")
    )
    return Material(index, mu, read_attribute(group, "allow_gain", bool)) if mu else Material.conductor()


def load_step(group: h5py.Group, number: int, highest_degree: int, substrate: Substrate | None) -> Step:
    noise, target = (
        read_number(group, n, float, 0) if n in group.attrs else None for n in ("noise", "target")
    )
    return Step(
        number,
        _material(group),
        read_number(group, "residual", float, 0),
        noise,
        target,
        _load_text(group, "note"),
        _state=_state(group, number, highest_degree, substrate),
        **load_findings(group, get_args(Reason)),
    )


def store_findings(group: h5py.Group, answer: Step | Fit) -> None:
    """What a step and a fit have in common: the calibration, the outliers, and why the run ended."""
    stop = answer.stop
    write_attributes(
        group,
        background=answer.background,
        stop_reason=stop and stop.reason,
    )
    if stop:
        _store_text(group, "stop_message", stop.message)
    for name, found in (("gains", np.array(answer.gains, complex)), ("outliers", answer.outliers)):
        if len(found):
            write_array(group, name, found)


def load_findings(group: h5py.Group, reasons: Sequence[Any]) -> dict[str, Any]:
    findings: dict[str, Any] = {"stop": _stop(group, reasons)}
    if "background" in group.attrs:
        findings["background"] = read_number(group, "background", float, 0)
    for name, kinds, most in (("gains", "c", MAX_MEASURED_WAVES), ("outliers", "iu", MAX_SAMPLES)):
        if has(group, name):
            findings[name] = tuple(read_array(group, name, kinds, most).ravel().tolist())
    return findings


def _store_text(group: h5py.Group, name: str, text: str) -> None:
    """With its sentences too, if it names settings, so that each front end can still word it."""
    sentences = Message.of(text).sentences
    named = any(isinstance(part, Term) for sentence in sentences for part in sentence)
    write_attributes(group, **{name: str(text), f"{name}_parts": json.dumps(sentences) if named else None})


def _load_text(group: h5py.Group, name: str) -> str:
    if f"{name}_parts" not in group.attrs:
        return read_attribute(group, name, str)
    stored = _SENTENCES.validate_json(read_attribute(group, f"{name}_parts", str))
    return Message(
        *(tuple(part if isinstance(part, str) else Term(*part) for part in each) for each in stored)
    )


def _stop(group: h5py.Group, reasons: Sequence[Any]) -> Stop | None:
    if "stop_reason" not in group.attrs:
        return None
    stored = read_attribute(group, "stop_reason", str)
    for reason in reasons:
        if reason == stored:
            return Stop(reason, _load_text(group, "stop_message"))
    raise ValueError(f"{group.name} stops for the unknown reason {stored[:40]!r}")


def _body(group: h5py.Group) -> tuple[Harmonics, FloatArray, FloatArray]:
    inner = member(group, "state")
    harmonics = Harmonics(
        read_attribute(inner, "general", bool),
        read_attribute(inner, "fit_index", bool),
        read_number(inner, "degree", int, 0, MAX_SHAPE_DEGREE),
        read_number(inner, "smoothness", float, 0, 8),
        tuple(read_array(inner, "centre", "f", 3).ravel().tolist()),
        read_number(inner, "size", float, _TINY),
    )
    if "freedom" in inner.attrs:
        harmonics = MovingHarmonics(**asdict(harmonics), freedom=read_number(inner, "freedom", float, _TINY))
    x, first_x = (read_array(inner, name, "f", harmonics.count).astype(float) for name in ("x", "first_x"))
    if len(harmonics.centre) != 3 or {x.shape, first_x.shape} != {(harmonics.count,)} or not x.any():
        raise ValueError(f"{inner.name} describes no surface of degree {harmonics.degree}")
    return harmonics, x, first_x


def _state(group: h5py.Group, number: int, highest_degree: int, substrate: Substrate | None) -> State:
    inner = member(group, "state")
    groups = [group, *(member(group, f"body{n}") for n in range(1, MAX_BODIES) if has(group, f"body{n}"))]
    parts, x, first_x = zip(*map(_body, groups), strict=True)
    if len({(part.general, part.fit_index) for part in parts}) > 1:
        raise ValueError(f"the bodies of {group.name} are not sought in one way")
    several = "changes" in inner.attrs
    degrees = read_array(inner, "degrees", "iu", MAX_WAVENUMBERS).ravel()
    if not len(degrees) or not 2 <= degrees.min() <= degrees.max() <= highest_degree:
        raise ValueError(f"{inner.name} has the solver degrees {degrees}, outside 2 to {highest_degree}")
    state = State(
        Ensemble(parts, tuple(map(_material, groups)) if several else (), substrate),
        np.concatenate(x),
        np.concatenate(first_x),
        read_number(group, "alpha", float, 0),
        tuple(degrees.tolist()),
        read_number(group, "wavenumber", float, _TINY),
        **{name: read_number(inner, stored, kind, 0) for stored, (name, kind) in _STATE_NUMBERS.items()},
        **{name: read_attribute(inner, name, bool) for name in _STATE_FLAGS},
        changes=read_number(inner, "changes", int, 0) if several else 0,
        tuned="tuned" in inner.attrs,
    )
    if state.steps_on_data > number or not state.trust_radius:
        raise ValueError(f"{inner.name} does not follow from the steps before it")
    return state
