"""How an experiment is looked at: tabs, modes and cameras, as the short texts that a link carries."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import param


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(int(value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class _Link:
    owner: Any
    parameter: str
    default: Any
    choices: tuple[Any, ...] | None

    @property
    def value(self) -> Any:
        return getattr(self.owner, self.parameter)

    def show(self, text: str | None) -> None:
        """Anything that makes no sense, such as a tab that has since been renamed, gives the default."""
        try:
            self._set(self.default if text is None else self._parsed(text))
        except ValueError:
            self._set(self.default)

    def _set(self, value: Any) -> None:
        if _text(value) == _text(self.value):
            return
        if self.parameter == "value" and hasattr(self.owner, "edit"):
            self.owner.edit(value)
        else:
            setattr(self.owner, self.parameter, value)

    def _parsed(self, text: str) -> Any:
        choices = self.choices or [value for value, _ in getattr(self.owner, "options", ())]
        if isinstance(self.default, bool):
            choices = [False, True]
        if choices:
            return choices[[_text(choice) for choice in choices].index(text)]
        if isinstance(self.default, str):
            return text
        if not math.isfinite(number := float(text)):
            raise ValueError(text)
        return int(number) if isinstance(self.default, int) and number.is_integer() else number


class View(param.Parameterized):
    """Settings are named "page.word", or by one word if they hold on every page."""

    settings = param.Dict({}, doc="Those that are not at their default, or whose page is not built yet.")

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._links: dict[str, _Link] = {}

    def link(
        self, name: str, owner: Any, parameter: str = "value", choices: Iterable[Any] | None = None
    ) -> None:
        """Keep a parameter and the setting `name` in step. Its present value is its default.

        It may be a text, a number or a truth value. A select's choices need not be given.
        """
        link = _Link(owner, parameter, getattr(owner, parameter), None if choices is None else tuple(choices))
        self._links[name] = link
        if name in self.settings:
            link.show(self.settings[name])
            self._note(name)
        owner.param.watch(lambda _: self._note(name), parameter)

    def update(self, settings: Mapping[str, str | None]) -> None:
        """Change these settings. None stands for the default."""
        self.settings = {
            name: text for name, text in {**self.settings, **settings}.items() if text is not None
        }
        for name, text in settings.items():
            if name in self._links:
                self._links[name].show(text)
                self._note(name)

    def reset(self, page: str, settings: Mapping[str, str]) -> None:
        """Give this page's settings those values, and the rest of them their defaults."""
        self.update(dict.fromkeys(own_settings(page, self.settings)) | own_settings(page, settings))

    def _note(self, name: str) -> None:
        link, settings = self._links[name], dict(self.settings)
        if link.value == link.default:
            settings.pop(name, None)
        else:
            settings[name] = _text(link.value)
        self.settings = settings


def own_settings(page: str, settings: Mapping[str, str]) -> dict[str, str]:
    return {name: text for name, text in settings.items() if name.startswith(f"{page}.")}
