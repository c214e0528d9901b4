"""A visitor without a browser: it speaks Bokeh's protocol to a running server, and draws nothing."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any, Self

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect


def _objects(node: Any) -> Iterator[dict[str, Any]]:
    """Every model that is defined in a piece of a message."""
    if isinstance(node, dict):
        if node.get("type") == "object" and "id" in node:
            yield node
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from _objects(child)


def plain(value: Any) -> Any:
    """A property's value, with Bokeh's maps as dictionaries."""
    if isinstance(value, dict) and value.get("type") == "map":
        return {key: plain(item) for key, item in value.get("entries", ())}
    return value


class WireVisitor:
    """Keeps the properties of the dashboard's components, and acknowledges frames as a browser does."""

    def __init__(self, socket: Any) -> None:
        self._socket, self._count = socket, 0
        self._components: dict[str, tuple[str, str]] = {}
        self._properties: dict[str, dict[str, Any]] = {}

    @classmethod
    async def arrive(cls, url: str, headers: dict[str, str] | None = None) -> Self:
        page = (
            await AsyncHTTPClient().fetch(url, headers=headers, connect_timeout=600, request_timeout=600)
        ).body.decode()
        token = re.findall(r'"token":\s*"([^"]+)"', page)[0]
        address = url.partition("?")[0].rstrip("/").replace("http", "ws", 1) + "/ws"
        request = HTTPRequest(address, headers=headers, connect_timeout=600, request_timeout=600)
        visitor = cls(await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=2**28))
        visitor._socket.protocol.set_nodelay(True)  # As browsers do.
        await visitor._read()
        visitor._write("PULL-DOC-REQ", {})
        while "doc" not in await visitor._read():
            pass
        # The controls follow the first picture, in one message.
        known = len(visitor._components)
        visitor._event({"type": "event", "name": "document_ready", "values": {"type": "map"}})
        await visitor.until(lambda: len(visitor._components) > known)
        return visitor

    def component(self, class_name: str, **wanted: Any) -> tuple[str, dict[str, Any]]:
        """The id and the live properties of the first component of this class that has these values."""
        for model, (name, data) in self._components.items():
            if name == class_name and wanted.items() <= self._properties[data].items():
                return model, self._properties[data]
        raise LookupError(f"There is no {class_name} with {wanted}.")

    def has(self, class_name: str, **wanted: Any) -> bool:
        try:
            return bool(self.component(class_name, **wanted))
        except LookupError:
            return False

    def send(self, model: str, **message: Any) -> None:
        """What a component's script does with `send_msg`."""
        data = {"type": "map", "entries": list(message.items())}
        values = {"type": "map", "entries": [["model", {"id": model}], ["data", data]]}
        self._event({"type": "event", "name": "data_event", "values": values})

    def edit(self, label: str, entry: Any) -> None:
        self.send(self.component("Field", label=label)[0], entry=entry)

    async def until(self, condition: Callable[[], object]) -> None:
        """Take messages, whole with their arrays, until the condition holds."""
        while not condition():
            await self._read()

    def leave(self) -> None:
        self._socket.close()

    def _event(self, event: dict[str, Any]) -> None:
        self._write(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    def _write(self, kind: str, content: dict[str, Any]) -> None:
        self._count += 1
        for part in ({"msgid": str(self._count), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    async def _part(self) -> Any:
        if (part := await self._socket.read_message()) is None:
            raise ConnectionError("The server closed the connection.")
        return part

    async def _read(self) -> dict[str, Any]:
        first, _, text = [await self._part() for _ in range(3)]
        header, content = json.loads(first), json.loads(text)
        if header["msgtype"] == "ERROR":
            raise RuntimeError(content["text"])
        for _ in range(2 * header.get("num_buffers", 0)):
            await self._part()
        # The visitors share the machine with the server, and few messages bring new models.
        for model in _objects(content) if '"attributes"' in text else ():
            attributes = model.get("attributes", {})
            self._properties[model["id"]] = {name: plain(value) for name, value in attributes.items()}
            if "class_name" in attributes:
                self._components[model["id"]] = attributes["class_name"], attributes["data"]["id"]
        for event in content.get("events", ()):
            if event["kind"] == "ModelChanged" and (changed := event["model"]["id"]) in self._properties:
                value = self._properties[changed][event["attr"]] = plain(event["new"])
                if event["attr"] == "frame":
                    owner = next(model for model, (_, data) in self._components.items() if data == changed)
                    self.send(owner, type="drawn", serial=value["serial"])
        return content
