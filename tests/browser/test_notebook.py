"""`farshape.show` in a real JupyterLab, and its saved page with no network."""

import json
import os
import secrets
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import quote

import psutil
import pytest
from jupyter_client.manager import start_new_kernel
from playwright.sync_api import expect

from solver import Material, PlaneWave, Scatterer, shapes
from tests.browser.conftest import OUTSIDE
from tests.browser.harness import ROOT
from viewer.notebook import show

RUN = """
import pathlib, time
from farshape import Material, reconstruct, shapes, show, simulate

def watched(steps):
    for step in steps:
        yield step
        while step.number == 1 and not pathlib.Path("seen").exists():
            time.sleep(0.2)
            yield step

data = simulate(shapes.bean(), Material(1.5), wavenumber=1.0, waves=2, degree=6)
show(watched(reconstruct(data, Material(1.5), noise=0.01, max_steps=2, solver_degree=6)))
"""
SHAPE = "show(shapes.peanut())"


@pytest.fixture
def page(browser, complaints):
    def refuse(route):
        complaints.append(f"A request left this machine: {route.request.url}")
        route.abort()

    with browser.new_context(viewport={"width": 1200, "height": 1500}, reduced_motion="reduce") as context:
        context.route(OUTSIDE, refuse)
        yield context.new_page()


@contextmanager
def jupyterlab(folder):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port, token = probe.getsockname()[1], secrets.token_hex()
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {"PYTHONPATH": str(ROOT), "JUPYTER_TOKEN": token}
    environment |= {name: str(folder / ".jupyter") for name in homes}
    options = [f"--port={port}", "--ip=127.0.0.1", "--no-browser", "--allow-root", "--expose-app-in-browser"]
    # It would otherwise look for news, updates and extensions.
    options += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL) as server:
        try:
            while server.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}/lab/tree/a.ipynb?token={token}"
        finally:
            for kernel in psutil.Process(server.pid).children(recursive=True):
                kernel.kill()
            server.kill()


def test_a_saved_view_opens_offline(page, tmp_path):
    show(Scatterer(shapes.bean(), Material(1.5), 2.0, degree=8).solve(PlaneWave())).save(tmp_path / "a.html")
    page.goto((tmp_path / "a.html").as_uri())
    expect(page.locator(".scene[data-layers*='slice'] canvas")).to_be_visible()
    expect(page.locator(".scene[data-layers='lobes'] canvas")).to_be_visible()
    expect(page.locator(".bk-Figure")).to_have_count(2)
    expect(page.get_by_text("extinction 2.45")).to_be_visible()


def test_jupyterlab_follows_a_reconstruction(page, tmp_path):
    cell = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    notebook = {
        "cells": [cell | {"source": source} for source in (RUN, SHAPE)],
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3"}},
        "nbformat": 4,
        "nbformat_minor": 4,
    }
    (tmp_path / "a.ipynb").write_text(json.dumps(notebook))
    with jupyterlab(tmp_path) as address:
        page.goto(address)
        expect(page.get_by_text("| Idle")).to_be_visible()
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        expect(page.get_by_text("Step 1 · residual").first).to_be_visible()
        expect(page.locator(".scene[data-layers='obstacle'] canvas").first).to_be_visible()
        (tmp_path / "seen").touch()
        expect(page.get_by_text("Step 2 · residual").first).to_be_visible()
        expect(page.locator(".scene[data-layers='obstacle'] canvas")).to_have_count(2)
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        expect(page.get_by_text("[4]:").first).to_be_attached()
        expect(page.locator(".scene[data-layers='obstacle'] canvas")).to_have_count(2)


def answers(message, request):
    return message["parent_header"].get("msg_id") == request["header"]["msg_id"]


@contextmanager
def kernel(**environment):
    """Gives a function that runs a cell, and returns its outputs as HTML."""
    manager, client = start_new_kernel(env=os.environ | {"PYTHONPATH": str(ROOT)} | environment)

    def run(code, **metadata):
        request = client.session.msg("execute_request", {"code": code, "silent": False}, metadata=metadata)
        client.shell_channel.send(request)
        html = '<meta charset="utf-8">'
        while True:
            message = client.get_iopub_msg(timeout=300)
            content, data = message["content"], message["content"].get("data", {})
            assert message["msg_type"] != "error", content["evalue"]
            assert "jupyter_bokeh" not in content.get("text", "")
            if script := data.get("application/javascript"):
                # As a frontend runs it: its text is never parsed as HTML.
                html += f'<script>(0, eval)(decodeURIComponent("{quote(script)}"))</script>'
            html += data.get("text/html", "") if not script else ""
            if answers(message, request) and content.get("execution_state") == "idle":
                return html

    try:
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def draws(page, folder, outputs, views):
    (folder / "outputs.html").write_text(outputs, encoding="utf-8")
    page.goto((folder / "outputs.html").as_uri())
    expect(page.locator(".scene[data-layers='obstacle'] canvas")).to_have_count(views)


def test_the_outputs_for_vs_code_and_colab_hold_all_that_they_need(page, tmp_path):
    """Neither runs here, so a kernel is set up as they do it, and its outputs are laid out as they would."""
    first = f"from farshape import shapes, show\n{SHAPE}"
    with kernel(VSCODE_PID="1") as run:
        run(first, cellId="a")
        second = run(SHAPE, cellId="b")
        assert len(second) < 2**20
        amd = "<script>window.define = Object.assign(() => {}, {amd: {}})</script>"
        draws(page, tmp_path, amd + run(f"{first}  # edited", cellId="a") + second, views=2)
        draws(page, tmp_path, run(SHAPE, cellId="b", deletedCells=["a"]), views=1)
        run("import sys, types; sys.modules['google.colab'] = types.ModuleType('colab')", cellId="c")
        run("import panel; panel.config.comms = 'default'; view = show(shapes.bean())", cellId="d")
        draws(page, tmp_path, run("view", cellId="e"), views=1)
