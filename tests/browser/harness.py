"""A dashboard server and a Chromium to drive it, for tests, benchmarks and screenshots."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Error, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
APP = ROOT / "viewer" / "app.py"
GL_LIBRARIES = ("libEGL.so.1", "libGL.so.1", "libOSMesa.so.8", "libX11.so.6")
SOFTWARE_WEBGL = (
    "--use-gl=angle",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--ignore-gpu-blocklist",
    "--disable-gpu-compositing",
)
_COMMANDS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "msedge")
_PLACES = (
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge",
    "${PROGRAMFILES}/Google/Chrome/Application/chrome.exe",
    "${LOCALAPPDATA}/Google/Chrome/Application/chrome.exe",
    "${PROGRAMFILES(X86)}/Microsoft/Edge/Application/msedge.exe",
)


class NoChromiumError(RuntimeError):
    pass


class Address(str):
    """The URL of a running server, which also knows its process and its log."""

    pid: int
    log: Path


@contextmanager
def serve(*scripts, options=()):
    """Run `panel serve` where it can load no OpenGL library, and give the URL of the first script."""
    scripts = scripts or (APP,)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for name in GL_LIBRARIES:
            Path(folder, name).touch()
        environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
        environment["LD_LIBRARY_PATH"] = os.pathsep.join(
            filter(None, [folder, os.environ.get("LD_LIBRARY_PATH")])
        )
        command = [sys.executable, "-m", "panel", "serve", *map(str, scripts), *options]
        command += [
            "--address",
            "127.0.0.1",
            "--port",
            str(port),
            "--allow-websocket-origin",
            f"127.0.0.1:{port}",
        ]
        address = Address(f"http://127.0.0.1:{port}/{Path(scripts[0]).stem}")
        address.log = Path(folder, "server.log")
        with address.log.open("wb") as log:
            process = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=log, stderr=log)
        address.pid = process.pid
        try:
            _wait_for(port, process, address.log)
            yield address
        finally:
            process.kill()
            process.wait()


def _wait_for(port, process, log):
    deadline = time.monotonic() + 180
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.2)
    raise RuntimeError(f"The server did not start:\n{log.read_text(errors='replace')}")


def _find_chromium(playwright):
    """The one in FARSHAPE_CHROMIUM, on the PATH or in a usual place; failing those, Playwright's own."""
    own = playwright.chromium.executable_path
    candidates = [
        os.environ.get("FARSHAPE_CHROMIUM"),
        *map(shutil.which, _COMMANDS),
        *map(os.path.expandvars, _PLACES),
    ]
    for candidate in [*candidates, own]:
        if candidate and Path(candidate).is_file():
            return candidate
    install = [sys.executable, "-m", "playwright", "install", "--no-shell", "chromium"]
    try:
        subprocess.run(install, capture_output=True, timeout=300, check=True)
    except subprocess.SubprocessError as error:
        raise NoChromiumError(
            "No Chromium was found, and Playwright could not fetch one. Install Chromium, Chrome or Edge, "
            "or set FARSHAPE_CHROMIUM to its path."
        ) from error
    return own


@contextmanager
def chromium(*arguments, playwright=None):
    """A headless Chromium with software WebGL."""
    with nullcontext(playwright) if playwright else sync_playwright() as playwright:
        path = _find_chromium(playwright)
        try:
            browser = playwright.chromium.launch(
                executable_path=path,
                args=[*SOFTWARE_WEBGL, *arguments],
                slow_mo=float(os.environ.get("FARSHAPE_SLOW_MS", 0)),
            )
        except Error as error:
            raise NoChromiumError(f"{path} did not start: {error.message.splitlines()[0]}") from error
        try:
            yield browser
        finally:
            browser.close()
