"""Buttons that hand a file to the visitor, or take one. The work is done off the server's main thread."""

import base64
import io
import os
import re
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import param

from solver.io import MAX_UPLOAD_BYTES
from viewer.controls._component import Action, script
from viewer.controls.bound import passing
from viewer.controls.text import sentence
from viewer.jobs import Job
from viewer.session import Session


class _FileButton(Action):
    __abstract = True

    def __init__(self, session: Session, deliver: Callable[[Any], None], **params: Any) -> None:
        super().__init__(**params)
        self._channel = session.jobs.channel(
            deliver, self._fail, lambda status: self.param.update(busy=status.busy)
        )
        passing(session, self)

    def _run(self, work: Callable[[Any], Any]) -> None:
        self.error = ""
        self._channel.submit(work)

    def _fail(self, message: str) -> None:
        self.error = sentence(message)


class Download(_FileButton):
    """Calls `write(path, job)` in the pool, and saves what it wrote."""

    filename = param.String()

    _esm = script("action", "download")

    def __init__(
        self, session: Session, label: str, filename: str, write: Callable[[Path, Any], Any], **params: Any
    ) -> None:
        super().__init__(session, self._save, label=label, filename=filename, **params)
        self._write = write

    def content(self, job: Job | None = None) -> bytes:
        """The file, as the visitor would get it."""
        with TemporaryDirectory() as folder:
            path = Path(folder, _safe_name(self.filename))
            self._write(path, job)
            return path.read_bytes()

    def _save(self, content: bytes) -> None:
        self._send_msg({"name": self.filename, "content": np.frombuffer(content, np.uint8)})

    def _handle_msg(self, data: dict[str, Any]) -> None:
        self._run(self.content)


class Upload(_FileButton):
    """Calls `read(path)` on a temporary copy of the visitor's file; if `multiple`, `read(paths)`.

    `read` and then `prepare` run in the pool, and `use` is given the outcome. A file comes in pieces,
    because Panel's socket refuses messages of over 20 MB.
    """

    accept = param.String(doc="The endings to offer, such as '.csv,.txt'.")
    limit = param.Integer(MAX_UPLOAD_BYTES, doc="On all files of one choice together.")
    multiple = param.Boolean(False)
    wanted = param.Boolean(False, doc="Set it to open the chooser, which browsers allow just after a click.")

    _esm = script("action", "upload")

    def __init__(
        self,
        session: Session,
        label: str,
        accept: str,
        read: Callable[[Any], Any],
        use: Callable[[Any], None] = lambda _: None,
        prepare: Callable[[Any, Job], Any] = lambda value, _: value,
        **params: Any,
    ) -> None:
        super().__init__(session, use, label=label, accept=accept, **params)
        self._read, self._prepare = read, prepare
        self._received = bytearray()

    def take(self, name: str, content: bytes, *more: tuple[str, bytes]) -> None:
        """Act as if the visitor had chosen this file, and any more."""

        def work(job: Job) -> Any:
            with TemporaryDirectory() as folder:
                files = []
                for number, (each, held) in enumerate(((name, content), *more), 1):
                    # Two names may differ only in what was replaced, or in their case.
                    if (path := Path(folder, _safe_name(each))).exists():
                        path = path.with_name(f"({number}) {path.name}")
                    path.write_bytes(held)
                    files.append(path)
                try:
                    return self._prepare(self._read(files if self.multiple else path), job)
                except ValueError as error:
                    if folder not in str(error):
                        raise
                    raise ValueError(str(error).replace(folder + os.sep, "").replace(folder, "")) from error

        self._run(work)

    def _handle_msg(self, data: dict[str, Any]) -> None:
        if "opened" in data:
            self.wanted = False
            return
        if data["offset"] == 0:
            self._received.clear()
        self._received += base64.b64decode(data["piece"])
        size = max(data["size"], len(self._received))
        if size > self.limit:
            self._received.clear()
            self._fail(
                f"{_safe_name(data['name'])} has {size / 1e6:.1f} MB, and uploads are limited to "
                f"{self.limit / 1e6:.0f} MB. Make it smaller, or use the command line."
            )
        elif len(self._received) < size:
            self._send_msg({"offset": len(self._received)})
        else:
            # Several files come as one, with the name and the size of each.
            stream, self._received = io.BytesIO(self._received), bytearray()
            first, *more = (
                (name, stream.read(length)) for name, length in data.get("files") or [(data["name"], size)]
            )
            self.take(*first, *more)


def _safe_name(name: str) -> str:
    """A visitor's file name as one harmless path component, on any system."""
    name = re.sub(r"[^\w.,+() -]", "_", re.split(r"[/\\]", name)[-1])[-60:].strip(". ") or "file"
    return "_" + name if re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name) else name
