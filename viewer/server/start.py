"""Start the server, and get it ready for its first visitor."""

import logging
import secrets
import threading
import warnings
import webbrowser
from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path

import click

from viewer.server.addresses import choose_port, is_loopback, names_of, origins

APP = Path(__file__).parents[1] / "app.py"
MB = 2**20
LOADING_SECONDS = 180
# A pong waits its turn behind the visitor's other messages, and a class that arrives at once is a long queue.
PING_SECONDS = 150


def serve(
    host: str = "127.0.0.1",
    port: int | None = None,
    *,
    password: str | None = None,
    public_urls: Sequence[str] = (),
    open_browser: bool = True,
    verbose: bool = False,
    cluster: Executor | None = None,
) -> None:
    """Serve the dashboard until Ctrl-C. With a `cluster`, the points of spectra are computed there."""
    if password is not None and not password.strip():
        raise ValueError("The password is empty; give one, or leave --password out.")
    port = choose_port(host, port)
    allowed = origins(host, port, public_urls)

    from bokeh.server.auth_provider import NullAuth
    from panel.io.server import get_server

    from solver.forward import AccuracyWarning
    from viewer._panel_internals import route_first
    from viewer.jobs import SpareProcesses, shared_resources
    from viewer.server.assets import ROUTES
    from viewer.server.login import PasswordLogin
    from viewer.server.warm import warm_pages, warm_solver

    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(message)s")
    logging.getLogger("farshape").setLevel(logging.INFO if verbose else logging.WARNING)
    # The pages say so themselves when a tolerance is missed.
    warnings.filterwarnings("ignore", category=AccuracyWarning)
    resources = shared_resources()
    resources.cluster, resources.spare = cluster, SpareProcesses(max(resources.pool.workers // 2, 1))
    warm_pages()
    server = get_server(
        # `panel serve` has it at /app, and links made there should work here.
        {"/": APP, "/app": APP},
        port=port,
        address=host,
        websocket_origin=allowed,
        auth_provider=PasswordLogin(password.strip()) if password else NullAuth(),
        cookie_secret=secrets.token_urlsafe(32),
        # Signed ids cannot be chosen by a visitor, so no link can lead two people into one session.
        sign_sessions=True,
        secret_key=secrets.token_urlsafe(32).encode(),
        # Uploads come in smaller pieces than this, and their buttons hold them to the limit.
        websocket_max_message_size=16 * MB,
        # A link with a fitted mesh is longer than Tornado's default allows; only the login is posted.
        http_server_kwargs={"max_header_size": MB, "max_body_size": MB},
        # The session's token travels in a header, and would hold the link a second time.
        exclude_headers=["Referer"],
        # A visit ends as soon as its connection does. This is the time that a slow line has to make one.
        unused_session_lifetime_milliseconds=LOADING_SECONDS * 1000,
        session_token_expiration=2 * LOADING_SECONDS,
        check_unused_sessions_milliseconds=2_000,
        # Bokeh's own pings never give up on an answer.
        keep_alive_milliseconds=0,
        websocket_ping_interval=PING_SECONDS,
    )
    route_first(server, ROUTES)
    server.start()
    resources.pool.heed(server.io_loop.asyncio_loop)
    threading.Thread(target=warm_solver, name="farshape-warm", daemon=True).start()
    url = _announce(host, port, password)
    if open_browser:
        # A text browser would otherwise block the server.
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    try:
        server.io_loop.start()
    except KeyboardInterrupt:
        pass
    finally:
        server.unlisten()
        resources.spare.stop()


def _announce(host: str, port: int, password: str | None) -> str:
    own, *others = names_of(host)
    click.echo(f"Farshape is at http://{own}:{port}/ (Ctrl-C stops it)")
    if not is_loopback(host):
        shared = [f"http://{name}:{port}/" for name in others if not is_loopback(name) and name != host]
        click.echo(f"Others can try {', '.join(shared)}")
        if password is None:
            click.echo("Anyone who can reach this machine can use it; --password restricts that.", err=True)
    return f"http://{own}:{port}/"
