"""Draws the pictures of docs/guides, with the code that the guides show."""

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
GUIDES = ROOT / "docs" / "guides"


def main() -> None:
    with TemporaryDirectory() as folder, chdir(folder):
        subprocess.run([sys.executable, ROOT / "scripts" / "make_sample.py", "capture.bin", "--folders"], check=True)
        with gf.connect(Simulator("etrex")) as gps:  # in place of the download command in handheld.md
            gf.write(gps.download("track", "waypoints", "routes"), "trip.gpx")
        for guide in ("trips.md", "handheld.md", "recording.md"):
            exec("".join(re.findall(r"^```python\n(.*?)^```", (GUIDES / guide).read_text("utf-8"), re.M | re.S)), {})
        for picture in Path().glob("*.png"):
            with Image.open(picture) as image:  # a palette makes the file a third of the size
                image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(GUIDES / picture, optimize=True)


if __name__ == "__main__":
    main()
