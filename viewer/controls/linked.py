"""Controls that show, and change, a setting of the visit's view: a tab, a mode or a camera."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from viewer.controls.bound import passing
from viewer.controls.fields import Field
from viewer.controls.layout import Switcher
from viewer.session import Session

_FORMER_NAMES = {"far fields": "Data"}


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(int(value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)


class Setting:
    """One of the `choices`, or else a truth value, a text or a number, as its default is.

    `check` raises a `ValueError` for a value that is out of range. A link's or a lesson's text that makes no
    sense gives the default, and the visitor is told.
    """

    def __init__(
        self,
        session: Session,
        name: str,
        default: Any,
        choices: Iterable[Any] = (),
        check: Callable[[Any], Any] = lambda _: None,
    ) -> None:
        self._session, self.name, self._default, self._check = session, name, default, check
        self._choices = [False, True] if isinstance(default, bool) else list(choices)
        session.follow(self._tidy, self._stated)

    @property
    def value(self) -> Any:
        text = self._stated(self._session)
        try:
            return self._default if text is None else self._parsed(text)
        except ValueError:
            return self._default

    def text(self, value: Any) -> str | None:
        """As the view holds it."""
        return None if value in (self._default, None) else _text(value)

    def set(self, value: Any, drag: bool = False) -> None:
        if self.text(value):
            self._check(value)
        self._session.look({self.name: self.text(value)}, self.name if drag else None)

    def on_change(self, callback: Callable[[], None]) -> "Setting":
        self._session.watch(callback, self._stated)
        return self

    def edited_by(self, field: Field) -> Field:
        """The field's edits set it. What the field shows is left to the page."""
        return passing(self._session, field.on_edit(lambda value: self.set(value, field.dragged)))

    def shown_in(self, owner: Any, parameter: str = "value") -> None:
        self._session.follow(lambda: setattr(owner, parameter, self.value), self._stated)

    def _stated(self, session: Session) -> str | None:
        return session.visit.view.get(self.name)

    def _parsed(self, text: str) -> Any:
        if self._choices:
            return self._choice(text)
        if isinstance(self._default, str):
            self._check(text)
            return text
        if not math.isfinite(number := float(text)):
            raise ValueError(text)
        value = int(number) if number.is_integer() and not isinstance(self._default, float) else number
        self._check(value)
        return value

    def _choice(self, text: str) -> Any:
        """Lessons may name a tab by its first word."""
        named = {_text(choice).lower(): choice for choice in self._choices}
        words = _FORMER_NAMES.get(text.lower(), text).lower().strip()
        first = words.partition(" ")[0]
        alike = [name for name in named if len(first) > 2 and name.startswith(first)]
        if words not in named and len(alike) != 1:
            raise ValueError(text)
        return named[words if words in named else alike[0]]

    def _tidy(self) -> None:
        session = self._session
        if (text := self._stated(session)) is None:
            return
        try:
            tidy = self.text(self._parsed(text))
        except ValueError:
            tidy = None
            session.notify(f"{self.name} cannot be {text[:40]!r}, so it is left as usual.", "warning")
        if tidy != text:
            session.note(
                session.visit.tidied(
                    lambda each: (
                        each.with_view({self.name: tidy}) if each.view.get(self.name) == text else each
                    )
                )
            )


def linked(session: Session, name: str, field: Field, check: Callable[[Any], Any] = lambda _: None) -> Field:
    """Keep a field and the setting `name` in step. Its present value is the default."""
    setting = Setting(session, name, field.value, [value for value, _ in field.options], check)
    setting.shown_in(field)
    return setting.edited_by(field)


def link_tabs(session: Session, name: str, switcher: Switcher) -> None:
    setting = Setting(session, name, "", switcher.names)
    setting.shown_in(switcher, "asked")
    switcher.choose = lambda tab: setting.set("" if tab == switcher.usual else tab)


def link_scene(session: Session, page: str, scene: Any, lock: str = "lock", camera: bool = True) -> None:
    """The padlock and the camera, which the browser sets. However long that is turned, it is one change."""

    def link(name: str, parameter: str, drag: str | None) -> None:
        setting = Setting(session, f"{page}.{name}", getattr(scene, parameter))
        setting.shown_in(scene, parameter)

        def changed(event: Any) -> None:
            if event.new == setting.value:
                return
            if parameter == "pose" and _only_follows_home(scene, event.old):
                session.note(session.visit.with_view({setting.name: event.new}))
            else:
                with session.step(drag, patient=True):
                    setting.set(event.new)

        scene.param.watch(changed, parameter)

    link(lock, "locked", None)
    if camera:
        link("camera", "pose", f"{page}.camera")


def _only_follows_home(scene: Any, before: str) -> bool:
    """A camera that is zoomed but not turned goes along with its home by itself."""
    try:
        azimuth, elevation, zoom = map(float, scene.pose.split(","))
    except ValueError:
        return False
    turn = (azimuth - (scene.home_azimuth or 0) + 180) % 360 - 180
    return max(abs(turn), abs(elevation - scene.home_elevation)) <= 1 and before.endswith(f",{zoom:g}")


def within(low: float, high: float, unit: str = "") -> Callable[[float], None]:
    """A setting's `check`. Between whole numbers it takes only those."""

    def check(value: float) -> None:
        whole = isinstance(low, int) and isinstance(high, int)
        if not low <= value <= high or (whole and value != int(value)):
            raise ValueError(f"{value:g} is out of range; use {low:g} to {high:g} {unit}".strip() + ".")

    return check
