"""Parse a formula in θ and φ into a tree of whitelisted operations. No text ever reaches Python."""

import operator
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.shapes.formulas._formula_tokens import (
    FUNCTIONS,
    TWO_ARGUMENTS,
    VARIABLES,
    FormulaError,
    Token,
    tokenize,
)

MAX_DEPTH = 50
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_RANKS = {"sum": 0, "product": 1, "negative": 2, "power": 3}


@dataclass(frozen=True)
class Node:
    """A formula. Sums and products are flat, with the signs between their parts in `text`."""

    kind: str  # "number", "name", "function", "sum", "product", "negative" or "power"
    text: str = ""
    parts: tuple["Node", ...] = ()
    value: float = 0.0

    def __call__(self, theta: Any, phi: Any) -> Any:
        """The value, for arrays or for dual numbers."""
        values = (part(theta, phi) for part in self.parts)
        match self.kind:
            case "number" | "name":
                return {"theta": theta, "phi": phi}.get(self.text, np.float64(self.value))
            case "function":
                return FUNCTIONS[self.text](*values)
            case "negative":
                return -next(values)
            case "power":
                return _power(*values)
        total = next(values)
        for sign, value in zip(self.text, values, strict=True):
            total = _OPERATORS[sign](total, value)
        return total

    def uses(self, *names: str) -> bool:
        return self.text in names or any(part.uses(*names) for part in self.parts)

    def __str__(self) -> str:
        match self.kind:
            case "function":
                return f"{self.text}({', '.join(map(str, self.parts))})"
            case "negative":
                return f"-{self.parts[0]._within(3)}"
            case "power":
                return f"{self.parts[0]._within(4)}^{self.parts[1]._within(4)}"
            case "sum" | "product":
                text = self.parts[0]._within(1)
                for sign, part in zip(self.text, self.parts[1:], strict=True):
                    text += (f" {sign} " if sign in "+-" else sign) + part._within(3 if sign == "/" else 1)
                return text
        return self.text

    def _within(self, rank: int) -> str:
        return f"({self})" if _RANKS.get(self.kind, 4) < rank else str(self)


def _power(base: Any, exponent: Any) -> Any:
    """Small whole powers are multiplied out, which is many times faster than pow."""
    if not isinstance(exponent, float) or exponent not in range(1, 17):
        return np.power(base, exponent)
    if exponent == 1:
        return base
    half = _power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def parse_formula(formula: str, defines: str = "r", constants: Mapping[str, float] | None = None) -> Node:
    """The tree of a formula, or a `FormulaError` with the cause."""
    return _Parser(tokenize(formula, defines, constants or {})).whole()


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.position = 0
        self.depth = 0
        self.in_bars = False

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self, *signs: str) -> str:
        """Pass the next token and return it, if it is one of these signs."""
        if self.next.text not in signs:
            return ""
        self.position += 1
        return self.tokens[self.position - 1].text

    def fail(self, wanted: str) -> FormulaError:
        before = "".join(token.text for token in self.tokens[max(0, self.position - 8) : self.position])
        where = f"after {before[-30:]!r}" if before else "at the start"
        found = "it ends there" if self.next.kind == "end" else f"has {self.next.text[:20]!r}"
        return FormulaError(f"The formula needs {wanted} {where}, but {found}.")

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise FormulaError(
                f"The formula is nested more than {MAX_DEPTH} deep, which is the limit. Remove some brackets."
            )
        yield
        self.depth -= 1

    def whole(self) -> Node:
        if self.next.kind == "end":
            raise FormulaError("The formula is empty. Try 1 + 0.2*cos(2*theta).")
        node = self.sum()
        if self.next.text == ")":
            raise FormulaError("The formula closes a bracket ')' that it never opened.")
        if self.next.text == ",":
            raise FormulaError("The formula has a stray ','. Write decimals with a point, as in 0.25.")
        if self.next.kind != "end":
            raise self.fail("one of + - * / ^")
        return node

    def sum(self) -> Node:
        parts, signs = [self.product()], ""
        while sign := self.take("+", "-"):
            signs += sign
            parts.append(self.product())
        return Node("sum", signs, tuple(parts)) if signs else parts[0]

    def product(self) -> Node:
        parts, signs = [self.signed()], ""
        while sign := self.take("*", "/") or self.unwritten_times():
            signs += sign
            parts.append(self.signed())
        return Node("product", signs, tuple(parts)) if signs else parts[0]

    def unwritten_times(self) -> str:
        opens = self.next.text == "(" or (self.next.text == "|" and not self.in_bars)
        return "*" if opens or self.next.kind in ("name", "function") else ""

    def signed(self) -> Node:
        if sign := self.take("+", "-"):
            with self.nested():
                node = self.signed()
            return Node("negative", parts=(node,)) if sign == "-" else node
        base = self.atom()
        if not self.take("^"):
            return base
        with self.nested():
            return Node("power", parts=(base, self.signed()))

    def atom(self) -> Node:
        token = self.next
        if token.kind in ("number", "name"):
            self.position += 1
            return Node(token.kind, token.text, value=token.value)
        if token.kind == "function":
            self.position += 1
            return self.call(token.text)
        if self.take("("):
            return self.enclosed(")")[0]
        if self.take("|"):
            return Node("function", "abs", self.enclosed("|"))
        raise self.fail("a number, a name or '('")

    def enclosed(self, closer: str, count: int = 1) -> tuple[Node, ...]:
        outer, self.in_bars = self.in_bars, closer == "|"
        parts = []
        with self.nested():
            for wanted in [*"," * (count - 1), closer]:
                parts.append(self.sum())
                if not self.take(wanted):
                    raise self.fail("a ',' and a second value" if wanted == "," else f"a closing {wanted!r}")
        self.in_bars = outer
        return tuple(parts)

    def call(self, name: str) -> Node:
        exponent = None
        if self.take("^"):  # sin^2(θ)
            with self.nested():
                exponent = self.atom()
            if exponent.kind != "number":
                raise FormulaError(f"Put the power of {name} after its argument, as in {name}(theta)^2.")
        if self.take("("):
            arguments = self.enclosed(")", 2 if name in TWO_ARGUMENTS else 1)
        else:
            arguments = (self.bare_argument(name),)
        node = Node("function", name, arguments)
        return Node("power", parts=(node, exponent)) if exponent else node

    def bare_argument(self, name: str) -> Node:
        """The 2θ of cos 2θ. Whatever could be read in two ways, such as cos θ/2, is refused."""
        parts = [self.atom()] if self.next.kind == "number" else []
        if name == "sqrt" and parts and self.next.kind != "name":
            return parts[0]
        while self.next.kind == "name":
            parts.append(self.atom())
        node = Node("product", "*" * (len(parts) - 1), tuple(parts))
        runs_on = self.next.text == "*" and self.tokens[self.position + 1].kind in ("name", "number")
        if name in TWO_ARGUMENTS or not node.uses(*VARIABLES) or runs_on or self.next.text in ("/", "^"):
            raise FormulaError(f"Put brackets around what {name} applies to, as in cos(2*theta).")
        return node if len(parts) > 1 else parts[0]
