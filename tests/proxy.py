"""A real nginx on loopback, set up as the manual says."""

import os
import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import pytest

MANUAL = Path(__file__).parents[1] / "docs" / "serving.md"
NGINX = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")


@dataclass(frozen=True)
class Proxy:
    url: str

    def upstream_of(self, headers):
        """The server that a visitor with these cookies is sent to."""
        request = Request(self.url.removesuffix("app") + "favicon.ico", headers=headers)
        with build_opener(ProxyHandler({})).open(request) as response:
            return response.headers["X-Upstream"]


def _configuration(folder, port, servers):
    """The manual's, without its certificates and with our ports."""
    text = MANUAL.read_text(encoding="utf-8").split("```nginx")[1].split("```")[0]
    text = re.sub(r"ssl_certificate.*", "", text).replace("443 ssl", f"127.0.0.1:{port}")
    upstreams = "".join(f"server {urlsplit(server.url).netloc};" for server in servers)
    text = re.sub(r"(\s+server 127\.0\.0\.1:\d+;)+", upstreams, text)
    text = text.replace("add_header", "add_header X-Upstream $upstream_addr; add_header")
    paths = "".join(
        f"{kind}_temp_path {folder}/{kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    process = f"daemon off; master_process off; pid {folder}/pid; events {{}}"
    return f"{process} http {{ access_log off; {paths} {text} }}"


@contextmanager
def nginx(port, *servers):
    if NGINX is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed")
    with TemporaryDirectory() as folder:
        Path(folder, "nginx.conf").write_text(_configuration(folder, port, servers), encoding="utf-8")
        process = subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"])
        try:
            for _ in range(300):
                assert process.poll() is None, "nginx refused the manual's configuration"
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield Proxy(f"http://127.0.0.1:{port}/farshape/app")
        finally:
            process.kill()
            process.wait()
