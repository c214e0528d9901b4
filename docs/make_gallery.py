"""Run the examples, and remake the gallery's pictures: python -m docs.make_gallery [NAME …]"""

import runpy
import sys
import time
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from tests.browser.harness import chromium

EXAMPLES = Path(__file__).resolve().parent / "examples"
WIDTH = 720


def photograph(page_file: Path, picture: Path) -> None:
    """The first row of a saved view."""
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 900, "height": 404}, reduced_motion="reduce")
        page.goto(page_file.as_uri())
        page.wait_for_selector(".scene[data-frame] canvas", timeout=120_000)
        page.wait_for_timeout(2000)
        page.screenshot(path=picture)


def main(names: list[str]) -> None:
    for name in names or sorted(path.stem for path in EXAMPLES.glob("*.py")):
        with TemporaryDirectory() as folder, chdir(folder):
            began = time.process_time()
            runpy.run_path(str(EXAMPLES / f"{name}.py"))
            print(f"{name}: {time.process_time() - began:.1f} s\n", flush=True)
            picture = Path(folder, f"{name}.png")
            if not picture.exists():
                photograph(picture.with_suffix(".html"), picture)
            with Image.open(picture) as image:
                image.thumbnail((WIDTH, WIDTH))
                image.convert("RGB").save(EXAMPLES / "pictures" / f"{name}.webp", quality=88)


if __name__ == "__main__":
    main(sys.argv[1:])
