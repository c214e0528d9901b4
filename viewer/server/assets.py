"""Bokeh's and Panel's scripts, compressed once instead of for each visitor."""

import asyncio
import gzip
from functools import cache
from pathlib import Path
from typing import Any

from bokeh.embed.bundle import extension_dirs
from bokeh.server.views.multi_root_static_handler import MultiRootStaticHandler
from bokeh.server.views.static_handler import StaticHandler
from tornado.web import HTTPError, StaticFileHandler

_TEXTS = (".js", ".mjs", ".css", ".json", ".svg", ".ttf")


@cache
def _compressed(path: str) -> bytes:
    return gzip.compress(Path(path).read_bytes(), compresslevel=6)


class _Compressing(StaticFileHandler):
    async def get(self, path: str, include_body: bool = True) -> None:
        self.set_header("Vary", "Accept-Encoding")
        accepted = "gzip" in self.request.headers.get("Accept-Encoding", "")
        if not (accepted and include_body and path.endswith(_TEXTS)):
            await super().get(path, include_body)
            return
        self.path = self.parse_url_path(path)
        self.absolute_path = self.validate_absolute_path(
            self.root, self.get_absolute_path(self.root, self.path)
        )
        if self.absolute_path is None:
            raise HTTPError(404)
        self.modified = self.get_modified_time()
        self.set_headers()
        self.clear_header("Accept-Ranges")
        if self.should_return_304():
            self.set_status(304)
            return
        self.set_header("Content-Encoding", "gzip")
        self.write(await asyncio.to_thread(_compressed, self.absolute_path))


class _Extensions(_Compressing, MultiRootStaticHandler):
    """Panel's files, and its extensions'."""


class _Bokeh(_Compressing, StaticHandler):
    """BokehJS."""


ROUTES: list[Any] = [
    (r"/static/extensions/(.*)", _Extensions, {"root": extension_dirs}),
    (r"/static/(.*)", _Bokeh),
]
