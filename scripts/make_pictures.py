"""Draws the pictures of the manual, with the code that its pages show."""

import re
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

import garminfast as gf
from garminfast.simulator import Simulator

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "docs" / f"{name}.md" for name in ("pictures", "guides/archive", "guides/handheld", "guides/recording")]


def main() -> None:
    with TemporaryDirectory() as folder, chdir(folder):
        subprocess.run([sys.executable, ROOT / "scripts" / "make_sample.py", "capture.bin", "--folders"], check=True)
        with gf.connect(Simulator("etrex")) as gps:  # in place of the download command in handheld.md
            gf.write(gps.download("track", "waypoints", "routes"), "trip.gpx")
        for page in PAGES:
            blocks = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
            exec("".join(block for block in blocks if "station/" not in block), {})  # that folder needs live receivers
            for picture in Path().glob("*.png"):
                with Image.open(picture) as image:  # a palette makes the file a third of the size
                    small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
                small.save(page.parent / picture, optimize=True)
                picture.unlink()


if __name__ == "__main__":
    main()
