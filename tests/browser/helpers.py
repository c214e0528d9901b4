"""Driving the dashboard as a user does, and looking at its pixels."""

import io
import time
from contextlib import contextmanager

import numpy as np
from PIL import Image
from playwright.sync_api import expect

# The first solve of a fresh installation compiles the kernels.
PATIENCE_MS = 180_000


def scene(page, title):
    """A visible 3D view, with the attributes data-frame, data-layers and data-dimmed."""
    return page.get_by_role("group", name=title, exact=True)


def pixels(locator):
    """What an element looks like: (row, column, RGB)."""
    picture = locator.page.screenshot(clip=locator.bounding_box())
    return np.asarray(Image.open(io.BytesIO(picture)).convert("RGB"), dtype=int)


def difference(first, second):
    """The share of pixels that differ visibly."""
    return float((np.abs(first - second).max(axis=-1) > 24).mean())


def ink(picture):
    """The share of pixels that are not background."""
    return difference(picture, np.median(picture[:, :4], axis=(0, 1)))


def says(page, text):
    expect(page.get_by_text(text).filter(visible=True).first).to_be_visible()


def figure(page, name):
    return float(page.get_by_role("term").filter(has_text=name).locator("+ dd").inner_text().split()[0])


def control(page, label):
    """The visible input with this label; hidden pages may have one of the same name."""
    return page.get_by_label(label, exact=True).filter(visible=True)


def choose(page, label, option):
    control(page, label).select_option(label=option)


def fill(page, label, text):
    control(page, label).fill(str(text))
    control(page, label).press("Enter")


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def unfold(page, title):
    heading = page.get_by_role("button", name=title, exact=True)
    if heading.get_attribute("aria-expanded") == "false":
        heading.click()


def upload(page, label, name, content):
    with page.expect_file_chooser() as chooser:
        press(page, label)
    chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})


def download(page, button):
    """Press a button, given by its name or as a locator, and return the path of the file that it saves."""
    with page.expect_download() as saved:
        press(page, button) if isinstance(button, str) else button.click()
    return saved.value.path()


def drag(page, handle, dx, dy):
    box = handle.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + dx, y + dy, steps=3)
    page.mouse.up()


@contextmanager
def next_frame(view):
    """Wait, on leaving, until the view has drawn a new frame and is not dimmed."""
    before = view.get_attribute("data-frame") or ""
    yield
    expect(view).not_to_have_attribute("data-frame", before)
    expect(view).to_have_attribute("data-dimmed", "false")


def until(page, condition):
    """Wait until `condition()` is true, and return its value."""
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition was never met"
        page.wait_for_timeout(150)
    return value
