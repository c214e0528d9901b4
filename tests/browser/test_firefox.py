"""The main path in an installed Firefox. Playwright cannot drive one, so this speaks WebDriver BiDi."""

import asyncio
import json
import os
import subprocess

import pytest
from tornado.websocket import websocket_connect

from tests.browser.harness import serve
from tests.event_loop import run_apart

FIREFOX = os.environ.get("FARSHAPE_FIREFOX")
HELPERS = """
function* all(node = document.body) {
  for (const child of [...(node.shadowRoot?.children ?? []), ...node.children]) {
    yield child
    yield* all(child)
  }
}
const shown = (wanted) => [...all()].find((node) => wanted(node) && node.getClientRects().length)
const says = (text) => shown((node) => !node.children.length && node.textContent.includes(text))
const press = (text) => {
  const button = shown((node) => node.matches("button:enabled") && node.textContent === text)
  button?.click()
  return button
}
const fill = (label, value) => {
  const box = says(label)?.control
  if (box) box.value = value
  for (const type of ["input", "blur"]) box?.dispatchEvent(new Event(type))
  return box
}"""
PATH = (
    'fill("Wavenumber κ", 1)',
    'says("6.28") && says("Extinction")',
    'press("Reconstruct")',
    'says("Press Start to bend") && press("Start")',
    'says("Fitted to the noise level")',
    "window.old = true; location.reload(); true",
    '!window.old && says("Fitted to the noise level")',
    "history.back(); true",
    'says("6.28") && says("Extinction")',
)


async def follow(address, url):
    socket = await websocket_connect(f"{address}/session")

    async def ask(method, **params):
        await socket.write_message(json.dumps({"id": 1, "method": method, "params": params}))
        return json.loads(await socket.read_message()).get("result", {})

    await ask("session.new", capabilities={})
    context = (await ask("browsingContext.getTree"))["contexts"][0]["context"]
    await ask("browsingContext.setViewport", context=context, viewport={"width": 1366, "height": 768})
    await ask("browsingContext.navigate", context=context, url=url, wait="complete")
    for step in PATH:
        script = f"(() => {{ {HELPERS}; return Boolean(eval({json.dumps(step)})) }})()"
        for _ in range(360):
            answer = await ask(
                "script.evaluate", expression=script, target={"context": context}, awaitPromise=False
            )
            if answer.get("result", {}).get("value"):
                break
            await asyncio.sleep(0.5)
        else:
            pytest.fail(f"This never came true: {step}")


@pytest.mark.skipif(not FIREFOX, reason="FARSHAPE_FIREFOX names no Firefox")
def test_solving_reconstructing_reloading_and_going_back(tmp_path):
    (tmp_path / "user.js").write_text('user_pref("ui.prefersReducedMotion", 1);')
    command = [FIREFOX, "--profile", tmp_path, "--remote-debugging-port", "0", "about:blank"]
    command += [] if os.environ.get("DISPLAY") else ["--headless"]
    with serve() as server, subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as firefox:
        try:
            address = next(line.split()[-1] for line in firefox.stderr if "BiDi listening" in line)
            run_apart(follow(address, server))
        finally:
            firefox.terminate()
