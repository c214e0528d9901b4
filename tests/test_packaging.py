"""Installed copies serve the dashboard, fit and draw, from outside the checkout."""

import os
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

import pytest

from benchmarks.wire import WireVisitor
from tests.event_loop import run_apart

ROOT = Path(__file__).resolve().parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
CHECK_COPY = """
import pathlib, sys, farshape, solver, viewer
from viewer.pages.learn.lesson import built_in_lessons
assert all(pathlib.Path(each.__file__).is_relative_to(sys.argv[1]) for each in (farshape, solver, viewer))
assert len(built_in_lessons()) >= 8

def ball(radius):
    return farshape.Body(farshape.shapes.sphere(radius), farshape.Material(1.5))

data = farshape.simulate(ball(1).shape, ball(1).material, wavenumber=1.0, waves=2, noise=0.01)
answer = farshape.fit(ball, data, start=dict(radius=0.9))
assert abs(answer.values["radius"] - 1) < 0.01
farshape.show(answer, data=data).save("fit.html")
"""


def wheel(folder):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT], check=True)
    return next(folder.glob("farshape-*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


def fetch(url, server):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + 180
    while server.poll() is None and time.monotonic() < deadline:
        try:
            return direct.open(url, timeout=120).read().decode()
        except urllib.error.URLError as error:
            if not isinstance(error.reason, ConnectionError):
                raise
            time.sleep(0.2)
    pytest.fail("the installed server did not start")


async def first_picture(url):
    visitor = await WireVisitor.arrive(url)
    _, lobes = visitor.component("Scene", title="Far field")
    await visitor.until(lambda: (lobes.get("frame") or {}).get("layers"))
    visitor.leave()
    return lobes["frame"]["layers"]


@pytest.mark.parametrize("source", [wheel, git_url])
def test_installed_copy_serves_the_dashboard(source, tmp_path):
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, source(tmp_path)], check=True)
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    subprocess.run([sys.executable, "-c", CHECK_COPY, site], check=True, **elsewhere)
    for pattern in ("*.js", "*.css", "*.html", "*.json", "*.svg", "*.txt", "*.toml", "*.png", "*.webp"):
        for package in ("solver", "viewer"):
            assert all((site / path.relative_to(ROOT)).exists() for path in (ROOT / package).rglob(pattern))

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [next(site.glob("bin/farshape*")), "--no-browser", "--port", str(port)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **elsewhere
    ) as server:
        try:
            page = fetch(f"http://127.0.0.1:{port}/app", server)
            pictures = run_apart(first_picture(f"http://127.0.0.1:{port}/app"))
        finally:
            server.kill()
        assert "Traceback" not in server.stdout.read()
    assert "<title>Farshape" in page
    assert pictures
