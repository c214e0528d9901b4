"""Messages that keep apart what each front end has its own word for."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self


class Term(NamedTuple):
    """A setting or a body that a message names.

    Attributes:
        words: What the library calls it.
        key: Its key in a scenario, or "body". Empty for what the library alone has.
        value: The value that is advised, if one is; or the body's number.
    """

    words: str
    key: str = ""
    value: Any = None


Sentence = str | tuple[str | Term, ...]


class Message(str):
    """A text in the library's words, which a command or a page can put in its own.

    Attributes:
        sentences: Each is a tuple of texts and `Term`s.
        facts: The figures behind it, by name.

    >>> message = Message("It is too coarse.", ("Raise ", Term("degree", "accuracy.degree"), "."))
    >>> message, message.worded(lambda term: term.key)
    ('It is too coarse. Raise degree.', 'It is too coarse. Raise accuracy.degree.')
    """

    sentences: tuple[tuple[str | Term, ...], ...]
    facts: dict[str, Any]

    def __new__(cls, *sentences: Sentence, **facts: Any) -> Self:
        """Empty sentences are left out, and a `Message` stands for all of its own."""
        flat: list[tuple[str | Term, ...]] = []
        for each in filter(None, sentences):
            flat += (
                each.sentences if isinstance(each, Message) else [(each,) if isinstance(each, str) else each]
            )
        message = super().__new__(cls, _joined(flat, lambda term: term.words))
        message.sentences, message.facts = tuple(flat), facts
        return message

    @classmethod
    def of(cls, source: str | BaseException) -> "Message":
        """The message of an error, a warning or a text, with its terms if it has any."""
        if isinstance(source, BaseException):
            carried = getattr(source, "message", source.args[0] if len(source.args) == 1 else None)
            source = carried if isinstance(carried, Message) else str(source)
        return source if isinstance(source, Message) else Message(source)

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, self.sentences, {"facts": self.facts}

    def worded(self, word: Callable[[Term], str | None]) -> str:
        """With `word(term)` for each term. Advice that names a term for which there is none is left out."""
        return _joined(self.sentences, word)


def _joined(sentences: Any, word: Callable[[Term], str | None]) -> str:
    texts = []
    for sentence in sentences:
        parts = [word(part) if isinstance(part, Term) else part for part in sentence]
        if all(part or not isinstance(given, Term) for part, given in zip(parts, sentence, strict=True)):
            texts.append("".join(map(str, parts)))
    return " ".join(texts)


def setting(key: str, value: Any = None, argument: str = "") -> Term:
    """The setting with this key in a scenario. The library's `argument` is the key's last part by default."""
    name = argument or key.rpartition(".")[2]
    written = f'"{value}"' if isinstance(value, str) else value
    return Term(name if value is None else f"{name}={written}", key, value)


def body_term(number: int) -> Term:
    return Term(f"body {number}", "body", number)
