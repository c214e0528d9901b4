"""What a release offers to programs. To record one: `python -m tests.release.surface > FOLDER/api.json`."""

import dataclasses
import importlib
import inspect
import json

from viewer.cli import main

PACKAGES = ("solver", "solver.sphere", "solver.shapes", "solver.forward", "solver.inverse", "solver.io")


def arguments(function):
    """[name, kind, whether it is required] of each parameter, or None for what has no signature."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [each.name, each.kind.name, each.default is each.empty and "VAR" not in each.kind.name]
        for each in parameters
        if not each.name.startswith("_")
    ]


def members(kind):
    """The public attributes that a class of ours declares, with the arguments of its methods."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("solver")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    names |= {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    return {
        name: arguments(getattr(kind, name)) if inspect.isroutine(getattr(kind, name, None)) else None
        for name in sorted(names)
        if not name.startswith(("_", "model_"))
    }


def library():
    found = {}
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in module.__all__:
            value = getattr(module, name)
            found[f"{package}:{name}"] = arguments(value) if callable(value) else None
            if inspect.isclass(value):
                found |= {f"{package}:{name}.{member}": each for member, each in members(value).items()}
    return found


def flags():
    return {
        name: sorted(flag for parameter in command.params for flag in parameter.opts)
        for name, command in {"": main, **main.commands}.items()
    }


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in library().items()]
    print('{"flags": ' + json.dumps(flags()) + ', "library": {\n' + ",\n".join(lines) + "\n}}")
