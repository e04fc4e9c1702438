"""Writes the sample capture: what a simulated eTrex Vista H sends for its track, waypoints and routes."""

import sys
from pathlib import Path

import garminfast as gf
from garminfast.simulator import Simulator


def main(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file, gf.connect(Simulator("vista-h", 3600, seed=4), capture=file) as gps:
        gps.download("track", "waypoints", "routes")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "sample.bin"))
