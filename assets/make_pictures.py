"""Make the pictures of the README and the gallery from the running dashboard.

python -m assets.make_pictures [scatter] [reconstruction] [gallery] [NAME OF AN EXAMPLE …]
"""

import io
import re
import sys
from pathlib import Path
from typing import Any

from PIL import Image, ImageOps
from playwright.sync_api import Browser, Page, expect

from solver.io import Scenario, encode_link
from tests.browser.harness import chromium, serve
from tests.browser.helpers import PATIENCE_MS, choose, press, scene, until
from viewer.pages.scatter.gallery import Example, examples

FOLDER = Path(__file__).parent
WINDOW: Any = {"width": 1366, "height": 768}
MOST_GIF_BYTES = 3_000_000
# The image and the first steps, in which the bodies appear, are shown the longest.
IMAGE_MS, EARLY_MS, LATE_MS, ANSWER_MS, FLICKER_MS = 1800, 450, 160, 1200, 450
EARLY_STEPS, FLICKERS = 9, 5
THUMBNAIL, CARD_CORNER = (560, 280), 14
# Leaves only what WebGL draws, on a clear ground that suits both themes.
BARE = """(view) => {
    for (const part of view.children) if (!part.matches(".surface")) part.style.visibility = "hidden"
    for (let node = view; node; node = node.parentElement ?? node.getRootNode().host) {
        node.style.setProperty("background", "none", "important")
    }
}"""
THREE_BODIES = Scenario.from_dict(
    {
        "obstacle": {
            "kind": "cushion",
            "size": 0.72,
            "position": (0, -1.2, 0.4),
            "rotation_deg": (0, 25, 20),
        },
        "material": {"index": 1.3},
        "others": [
            {
                "obstacle": {"kind": "bean", "size": 0.85, "position": (0, 1.2, 0.9)},
                "material": {"index": 1.3},
            },
            {
                "obstacle": {"kind": "peanut", "size": 0.75, "position": (0, 0.5, -1.3)},
                "material": {"index": 1.3},
            },
        ],
        "wave": {"wavenumber": 3.0},
        "measurement": {"waves": 12, "noise": 0.02},
    }
)


def open_page(browser: Browser, url: str, pixel_ratio: float) -> Page:
    page = browser.new_page(viewport=WINDOW, device_scale_factor=pixel_ratio, reduced_motion="reduce")
    page.set_default_timeout(PATIENCE_MS)
    page.goto(url)
    return page


def still(page: Page, clip: Any = None) -> Image.Image:
    """A screenshot, once two in a row are alike."""
    previous, current = b"", page.screenshot(clip=clip)
    while current != previous:
        page.wait_for_timeout(500)
        previous, current = current, page.screenshot(clip=clip)
    return Image.open(io.BytesIO(current)).convert("RGB")


def open_example(page: Page, example: Example) -> None:
    press(page, "Examples")
    page.get_by_role("dialog").get_by_text(example.scenario.title, exact=True).click()
    expect(page.get_by_text(example.scenario.title, exact=True).filter(visible=True)).to_be_attached()
    at_rest(page)


def at_rest(page: Page) -> None:
    for _ in range(2):
        page.wait_for_timeout(1000)
        expect(page.locator('[data-state="working"], [data-state="waiting"]')).to_have_count(0)
        expect(page.locator('[data-dimmed="true"]')).to_have_count(0)


def scatter_picture(browser: Browser, address: str) -> None:
    page = open_page(browser, address, pixel_ratio=1.5)
    expect(page.get_by_text("Error on the surface")).to_be_visible()
    at_rest(page)
    still(page).save(FOLDER / "scatter.png", optimize=True)
    page.close()


def thumbnail(page: Page, example: Example) -> None:
    open_example(page, example)
    view = scene(page, "Near field")
    view.evaluate(BARE)
    picture = Image.open(io.BytesIO(page.screenshot(clip=view.bounding_box(), omit_background=True)))
    picture = ImageOps.crop(picture, (CARD_CORNER, 0, CARD_CORNER, CARD_CORNER))
    drawn = picture.crop(picture.getchannel("A").point(lambda alpha: 255 * (alpha > 40)).getbbox())
    ImageOps.pad(drawn, THUMBNAIL, color=(0, 0, 0, 0)).save(example.picture, quality=80)


def reconstruction_frames(browser: Browser, address: str) -> list[tuple[Image.Image, int]]:
    """The data's image, each step of a run, and its uncertainty; each with its milliseconds."""
    looks = "theme=dark&reconstruct.truth=hidden&reconstruct.colour=plain&reconstruct.map=uncertainty"
    page = open_page(
        browser, f"{address}?page=reconstruct&{looks}&s={encode_link(THREE_BODIES)}", pixel_ratio=1
    )
    expect(page.get_by_text("Press Start to find")).to_be_visible()
    view, step = scene(page, "Reconstruction"), page.get_by_role("button", name="Step", exact=True)
    at_rest(page)
    box, tab = view.bounding_box(), page.get_by_role("tab", name="Image").bounding_box()
    left, top = round(box["x"]) - 9, round(tab["y"]) - 12
    clip = {"x": left, "y": top, "width": WINDOW["width"] - left, "height": WINDOW["height"] - top}
    frames = [(still(page, clip), IMAGE_MS)]
    while not step.is_disabled():
        press(page, "Step")
        expect(view.get_by_text(f"what step {len(frames)} leaves")).to_be_visible()
        frames.append((still(page, clip), EARLY_MS if len(frames) <= EARLY_STEPS else LATE_MS))
    frames[-1] = frames[-1][0], ANSWER_MS
    press(page, "Sensitivity", "tab")
    expect(view.get_by_text("How sure step")).to_be_visible()
    view.get_by_role("application").press("+")
    view.get_by_role("application").blur()
    frames.append((still(page, clip), ANSWER_MS))
    page.emulate_media(reduced_motion="no-preference")
    choose(page, "Plausible surfaces", "True to scale")
    expect(view).to_have_attribute("data-layers", re.compile("plausible"))
    flickers: set[bytes] = set()
    until(page, lambda: flickers.add(page.screenshot(clip=clip)) or len(flickers) == FLICKERS)
    page.close()
    return frames + [(Image.open(io.BytesIO(each)).convert("RGB"), FLICKER_MS) for each in sorted(flickers)]


def write_animation(timed: list[tuple[Image.Image, int]], path: Path) -> None:
    """One palette serves all frames, so that what stays still neither flickers nor is stored again."""
    frames, durations = zip(*timed, strict=True)
    samples = [*frames[:: max(len(frames) // 5, 1)], frames[-1]]
    sheet = Image.new("RGB", (frames[0].width, frames[0].height * len(samples)))
    for k, frame in enumerate(samples):
        sheet.paste(frame, (0, k * frame.height))
    palette = sheet.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=3)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.FLOYDSTEINBERG) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)
    if (size := path.stat().st_size) > MOST_GIF_BYTES:
        raise SystemExit(f"{path.name} has {size:,} bytes, over {MOST_GIF_BYTES:,}; choose a shorter run.")


def main(wanted: list[str]) -> None:
    expect.set_options(timeout=PATIENCE_MS)
    with serve() as address, chromium() as browser:
        if chosen := [example for example in examples() if {"gallery", example.name} & set(wanted)]:
            with open_page(browser, address, pixel_ratio=1) as page:
                for example in chosen:
                    thumbnail(page, example)
        if "reconstruction" in wanted:
            write_animation(reconstruction_frames(browser, address), FOLDER / "reconstruction.gif")
        # Last, so that the time it shows does not include loading the compiled kernels.
        if "scatter" in wanted:
            scatter_picture(browser, address)


if __name__ == "__main__":
    main(sys.argv[1:] or ["gallery", "reconstruction", "scatter"])
