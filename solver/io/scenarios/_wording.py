"""The library's messages in a scenario's words."""

import json

from solver.forward import Message, Term
from solver.io.scenarios._setup import Setup


def in_scenario_terms(source: str | Exception, scenario: Setup | None = None) -> str:
    """With keys for arguments, and the `scenario`'s names for bodies.

    Advice that no key could follow is left out.
    """

    def word(term: Term) -> str | None:
        if term.key == "body":
            return scenario.surfaces[term.value].label.lower() if scenario else f"surface {term.value + 1}"
        return f"{term.key} = {json.dumps(term.value)}" if term.key and term.value is not None else term.key

    return Message.of(source).worded(word)
