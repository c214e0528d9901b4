"""The `farshape` server, visited over real connections."""

import asyncio
import base64
import gzip
import random
import re
from http.cookiejar import CookieJar
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import psutil
import pytest
from bokeh.server.util import check_allowlist
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

from benchmarks.classroom_server import farshape_server
from benchmarks.wire import WireVisitor
from tests.event_loop import run_apart
from tests.proxy import nginx
from tests.viewer.cli.commands import run
from viewer.server.addresses import choose_port, origins

PASSWORD = "tulip θ"
PROXY_PORT = choose_port("127.0.0.1", 0)


@pytest.fixture(scope="module")
def server():
    urls = ("--public-url", "https://lab.example.edu", "--public-url", f"http://127.0.0.1:{PROXY_PORT}")
    with farshape_server("--password", PASSWORD, *urls) as server:
        yield server
        assert "Traceback" not in server.log.read_text()


class Client:
    def __init__(self, server, password=None):
        self.root, self.jar = server.url.removesuffix("/app"), CookieJar()
        self._opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(self.jar))
        if password is not None:
            self.get("/app?page=learn")
            self.landing = self.get("/login", username="Ada", password=password)

    def get(self, path, **form):
        """The status, the final address and the text."""
        try:
            response = self._opener.open(self.root + path, urlencode(form).encode() or None, timeout=180)
        except HTTPError as refusal:
            response = refusal
        with response:
            return response.status, response.url, response.read().decode(errors="replace")

    @property
    def headers(self):
        return {"Cookie": "; ".join(f"{cookie.name}={cookie.value}" for cookie in self.jar)}


def socket_status(server, token, **headers):
    async def connect():
        request = HTTPRequest(server.url.replace("http", "ws") + "/ws", headers=headers, request_timeout=180)
        try:
            (await websocket_connect(request, subprotocols=["bokeh", token])).close()
        except HTTPClientError as refusal:
            return refusal.code
        return 101

    return run_apart(connect())


def test_it_listens_on_loopback_only(server):
    listening = [each.laddr for each in server.process.net_connections() if each.status == psutil.CONN_LISTEN]
    assert [address.ip for address in listening] == ["127.0.0.1"]


def test_a_taken_port_is_named(server):
    port = urlsplit(server.url).port
    assert f"Port {port} is in use" in run("--port", port, "--no-browser", code=2).stderr
    assert choose_port("127.0.0.1", 0) not in (0, port)


def test_a_class_may_come_by_any_address_of_this_machine():
    allowed = origins("0.0.0.0", 5006, ["lab.example.edu:8443"])
    own = {
        each.address
        for card in psutil.net_if_addrs().values()
        for each in card
        if each.family.name == "AF_INET"
    }
    assert {f"{name}:5006" for name in [*own, "localhost"]} | {"lab.example.edu:8443"} <= set(allowed)
    assert not any("*" in origin for origin in allowed)


@pytest.mark.parametrize(
    ("url", "origin"),
    [
        ("https://lab.example.edu:443", "lab.example.edu"),
        ("lab.example.edu:443", "lab.example.edu"),
        ("http://lab.example.edu:443", "lab.example.edu:443"),
        (" HTTPS://Lab.Example.edu:8443/app?page=learn ", "lab.example.edu:8443"),
        ("https://bücher.example/", "xn--bcher-kva.example"),
    ],
)
def test_a_public_url_admits_the_origin_that_a_browser_sends_from_it(url, origin):
    allowed = origins("127.0.0.1", 5006, [url])
    assert check_allowlist(origin, allowed)
    assert not check_allowlist("lab.example.edu:9000", allowed)


@pytest.mark.parametrize("url", ["https://", "https://lab.example.edu:https", "https://[::1]:443"])
def test_a_public_url_that_cannot_work_is_refused(url):
    with pytest.raises(ValueError, match="names no host"):
        origins("127.0.0.1", 5006, [url])


def test_only_the_password_leads_in_and_then_to_the_link_that_was_asked_for(server):
    for path in ("/", "/app", "/app/autoload.js?bokeh-autoload-element=a"):
        assert '"token"' not in Client(server).get(path)[2]
    _, _, form = Client(server).get("/")
    assert 'type="password"' in form
    assert not re.search(r"(https?:)?//\w", form)
    assert "not right" in Client(server, "tulip").landing[2]
    _, address, page = Client(server, PASSWORD).landing
    assert address.endswith("/app?page=learn")
    assert '"token"' in page


def test_the_socket_needs_the_login_and_one_of_our_own_pages(server):
    client = Client(server, PASSWORD)
    token = re.findall(r'"token":\s*"([^"]+)"', client.landing[2])[0]
    assert socket_status(server, token, Origin=client.root) == 403
    assert socket_status(server, token, Origin="https://elsewhere.example", **client.headers) == 403
    for origin in (client.root, "https://lab.example.edu"):
        assert socket_status(server, token, Origin=origin, **client.headers) == 101


def test_no_address_gives_a_server_file_or_a_session_of_ones_choosing(server):
    client = Client(server, PASSWORD)
    for path in (
        "/app.py",
        "/viewer/app.py",
        "/static/%2e%2e/server.py",
        "/app/static/%2e%2e/app.py",
        "/admin",
    ):
        assert client.get(path)[0] in (403, 404)
    assert client.get("/app?bokeh-session-id=agreed")[0] == 403


def test_the_login_leads_nowhere_but_to_the_dashboard(server):
    for link in ("https://elsewhere.example/?page=learn", "//elsewhere.example?page=learn"):
        client = Client(server)
        address = client.get(f"/login?{urlencode({'next': link})}", password=PASSWORD)[1]
        assert address == f"{client.root}/?page=learn"


def test_scripts_are_compressed(server):
    client = Client(server, PASSWORD)
    scripts = re.findall(r'<script[^>]* src="(?:\./)?(static/[^"]+)"', client.landing[2])
    sent = whole = 0
    for script in scripts:
        request = Request(f"{client.root}/{script}", headers={"Accept-Encoding": "gzip"})
        with build_opener(ProxyHandler({})).open(request) as response:
            sent, whole = sent + len(body := response.read()), whole + len(gzip.decompress(body))
    assert whole > 3e6
    assert sent < whole / 3
    assert gzip.decompress(body).decode() == client.get(f"/{script}")[2]


def test_the_manuals_proxy_spreads_visitors_over_two_servers_with_long_links_and_a_password(server):
    link = f"/?page=learn&unused={base64.urlsafe_b64encode(random.Random(0).randbytes(22_500)).decode()}"
    options = "--password", PASSWORD, "--public-url", f"http://127.0.0.1:{PROXY_PORT}"
    with farshape_server(*options) as second, nginx(PROXY_PORT, server, second) as proxy:
        visited = {}
        for _ in range(40):
            client = Client(proxy)
            form = client.get(link)[1]
            assert form.startswith(f"{client.root}/login?")
            visited[proxy.upstream_of(client.headers)] = client, form
            if len(visited) == 2:
                break
        assert len(visited) == 2
        for client, form in visited.values():
            _, address, page = client.get(form.removeprefix(client.root), password=PASSWORD)
            assert address == client.root + link
            token = re.findall(r'"token":\s*"([^"]+)"', page)[0]
            # Only the server that gave the login knows it.
            assert (
                socket_status(proxy, token, Origin=f"http://127.0.0.1:{PROXY_PORT}", **client.headers) == 101
            )


def test_visitors_see_only_their_own_work_and_cannot_name_a_server_file(server, tmp_path):
    private = tmp_path / "private.csv"
    private.write_text("wavelength,n\n0.1,1.2345\n9,1.2345\n")

    async def visit():
        headers = Client(server, PASSWORD).headers
        first = await WireVisitor.arrive(server.url, headers)
        mine = first.component("Readout")[1]
        first.edit("Refractive index", 1.111)
        await first.until(lambda: dict(mine.get("items", ())).get("Index") == "1.111")
        second = await WireVisitor.arrive(server.url, headers)
        theirs = second.component("Readout")[1]
        await second.until(lambda: theirs.get("items"))
        assert dict(theirs["items"])["Index"] == "1.6"

        second.send(second.component("Disclosure", label="Open a file")[0])
        await second.until(lambda: second.has("Upload", label="Scenario (TOML)"))
        button, upload = second.component("Upload", label="Scenario (TOML)")
        for section in ("measurement", "material", "obstacle"):
            text = f"[{section}]\nfile = '{private}'\n".encode()
            second.send(
                button, name="a.toml", size=len(text), offset=0, piece=base64.b64encode(text).decode()
            )
            await second.until(lambda section=section: section in upload.get("error", ""))
            assert "own computer" in upload["error"]
        first.leave()
        second.leave()

    run_apart(asyncio.wait_for(visit(), 240))
