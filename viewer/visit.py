"""All that a visitor has set, uploaded, pinned and earned, as one immutable value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, Literal, TypeVar

from solver.io import Scenario

PAGES = ("scatter", "reconstruct", "spectrum", "accuracy", "learn", "challenge")
APART = "challenge"
"""This page shows nothing of the experiment, which may be its answer. Its links and Reset leave that out."""
OPENING = Scenario().changed({"wave.theta_deg": 90, "wave.phi_deg": 90})
"""What a new visitor sees: the default experiment, with a level wave in the plane of the bean's bend."""

T = TypeVar("T")


def page_of(name: str) -> str:
    """The page that a setting of the view, or a part, belongs to. They are named "page.word"."""
    return name.partition(".")[0]


@dataclass(frozen=True, eq=False)
class Part(Generic[T]):
    """The place in a visit for something that a page holds, such as a pin. Its values are immutable."""

    name: str
    default: T
    title: str = ""
    """What to call it if a link has to leave it out. Without one it is no part of the picture."""
    outlasts: Literal["", "reset", "undo"] = ""
    """What outlasts Undo outlasts Reset too."""
    write: Callable[[T], str | None] = lambda _: None
    """Its text in a link, or None if it has none."""
    read: Callable[[str], T] | None = None
    shows: Callable[["Visit"], bool] | None = None
    """Whether it is on screen, if that takes more, or less, than its page being open."""
    bulk: Callable[[T], object] = lambda _: None
    """What in it may be as large as an upload."""

    named: ClassVar[dict[str, "Part[Any]"]] = {}

    def __post_init__(self) -> None:
        self.named[self.name] = self


@dataclass(frozen=True)
class Visit:
    """Pages draw it. Undo, Reset, Back, a reload and a link each make one of these from another."""

    scenario: Scenario = OPENING
    page: str = PAGES[0]
    body: int = 0
    """The number of the body that the sidebar edits."""
    view: Mapping[str, str] = field(default_factory=dict)
    """The tabs, modes and cameras that are not at their default, as the short texts of a link."""
    held: Mapping[Part[Any], Any] = field(default_factory=dict)
    """The parts that are not at their default."""
    step: str = ""
    """The lesson's step that is being followed: its lesson's name, a dot and its number."""
    opened: "Visit | None" = None
    """The link, example, step or file last opened; None for the default experiment."""

    def __getitem__(self, part: Part[T]) -> T:
        return self.held.get(part, part.default)

    @property
    def origin(self) -> "Visit":
        """Where Reset leads."""
        return self.opened or Visit()

    @property
    def own_view(self) -> dict[str, str]:
        """The open page's settings."""
        return {name: text for name, text in self.view.items() if page_of(name) == self.page}

    def at(self, page: str) -> "Visit":
        return replace(self, page=page)

    def with_scenario(self, scenario: Scenario, body: int | None = None) -> "Visit":
        body = self.body if body is None else body
        return replace(self, scenario=scenario, body=min(body, len(scenario.others)))

    def with_view(self, settings: Mapping[str, str | None]) -> "Visit":
        """None stands for a setting's default."""
        return replace(self, view={name: text for name, text in {**self.view, **settings}.items() if text})

    def holding(self, values: Mapping[Part[Any], Any]) -> "Visit":
        held = {**self.held, **values}
        return replace(self, held={part: value for part, value in held.items() if value != part.default})

    def tidied(self, tidy: Callable[["Visit"], "Visit"]) -> "Visit":
        """With a correction that nobody asked for, and that Reset therefore must not take back."""
        return replace(tidy(self), opened=self.opened and tidy(self.opened))

    def opening(
        self,
        page: str,
        scenario: Scenario,
        view: Mapping[str, str] | None = None,
        held: Mapping[Part[Any], Any] | None = None,
    ) -> "Visit":
        """With another experiment, to which Reset then leads. A `view` replaces that of every page."""
        origin = Visit(scenario, page).with_view(self.view if view is None else view).holding(held or {})
        return replace(self._set_up_as(origin), page=page, opened=origin).holding(held or {})

    def returned_to(self, earlier: "Visit") -> "Visit":
        """With the experiment and the view of an earlier visit, and what the open page held then."""
        held = {part: earlier[part] for part in self._own_parts(earlier)}
        if self.page == APART:
            return self.with_view(dict.fromkeys(self.own_view)).holding(held)
        return self._set_up_as(earlier).holding(held)

    def reset(self) -> "Visit":
        """As it was last opened. From there, the default experiment, without any lesson."""
        back = self.returned_to(self.origin)
        if back._looks_like(self) and self.page != APART:
            back = replace(self.returned_to(Visit()), opened=None, step="")
        return self if back._looks_like(self) and back.step == self.step else back

    @property
    def undoable(self) -> "Visit":
        """Without the parts that outlast Undo."""
        return self.holding({part: part.default for part in self.held if part.outlasts == "undo"})

    def undone_to(self, earlier: "Visit") -> "Visit":
        return earlier.holding({part: value for part, value in self.held.items() if part.outlasts == "undo"})

    def _set_up_as(self, other: "Visit") -> "Visit":
        view = {name: text for name, text in other.view.items() if page_of(name) != APART}
        view |= {name: text for name, text in self.view.items() if page_of(name) == APART}
        return replace(self, scenario=other.scenario, body=other.body, view=view)

    def _own_parts(self, other: "Visit") -> list[Part[Any]]:
        parts = {*self.held, *other.held}
        return [part for part in parts if page_of(part.name) == self.page and not part.outlasts]

    def _looks_like(self, other: "Visit") -> bool:
        def looks(visit: Visit) -> list[Any]:
            return [
                visit.scenario,
                visit.own_view,
                *(part.write(visit[part]) or visit[part] for part in parts),
            ]

        parts = self._own_parts(other)
        return looks(self) == looks(other)
