"""Where the server listens, and by which names visitors may reach it."""

import errno
import ipaddress
import os
import socket
from collections.abc import Sequence
from urllib.parse import urlsplit

import psutil

DEFAULT_PORT = 5006
EVERYWHERE = "0.0.0.0"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def choose_port(host: str, port: int | None) -> int:
    """`port` if it can be had; any free one for 0; for None, the first free one from the default on."""
    if ":" in host:
        raise ValueError(f"The host {host!r} must be an IPv4 address or a name; give the port with --port.")
    for candidate in [*range(DEFAULT_PORT, DEFAULT_PORT + 20), 0] if port is None else [port]:
        with socket.socket() as probe:
            if os.name != "nt":
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((host, candidate))
            except OSError as error:
                if error.errno not in (errno.EADDRINUSE, errno.EACCES):
                    raise ValueError(
                        f"{host!r} is not an address of this machine; use {EVERYWHERE} for all of them."
                    ) from error
            else:
                return probe.getsockname()[1]
    raise ValueError(f"Port {port} is in use or not permitted; choose another with --port.")


def names_of(host: str) -> list[str]:
    """What a visitor may type to reach `host`. The first is for this machine's own browser."""
    if host in ("127.0.0.1", "localhost"):
        return ["localhost", "127.0.0.1"]
    if is_loopback(host):
        return [host]
    addresses = [host]
    if host == EVERYWHERE:
        cards = psutil.net_if_addrs().values()
        addresses = [
            "localhost",
            *(each.address for card in cards for each in card if each.family == socket.AF_INET),
        ]
    machine = socket.gethostname().lower()
    return list(dict.fromkeys([*addresses, host, machine, f"{machine.split('.')[0]}.local"]))


def origins(host: str, port: int, public_urls: Sequence[str] = ()) -> list[str]:
    """The pages that may open a websocket: ours, and no other site that a visitor has open."""
    allowed = [f"{name}:{port}" for name in names_of(host)]
    for url in public_urls:
        parts = urlsplit(url.strip() if "//" in url else f"//{url.strip()}")
        try:
            # A browser sends an international name in its ASCII form.
            name, given = (parts.hostname or "").encode("idna").decode(), parts.port
        except ValueError:
            name, given = "", None
        if not name or ":" in name:
            raise ValueError(f"{url!r} names no host and port; write it like https://lab.example.edu:8443.")
        # A browser leaves its scheme's usual port out of an origin, which Bokeh then reads as port 80.
        usual = given == 443 and parts.scheme != "http"
        ports = [80, port] if given is None else [given, 80] if usual else [given]
        allowed += [f"{name}:{number}" for number in ports]
    return allowed
