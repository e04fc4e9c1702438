"""Draws docs/peers.png from the latest whole run of `make bench` on two cores."""

import json
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]
PEER_UNIT = "x as fast as "


def label(row: dict[str, Any], figure: dict[str, Any]) -> str:
    their_threads = figure["detail"].rpartition(" ")[2].replace("default", "2")
    return f"{row['name']} ({row['threads'] or 2}), against {figure['unit'].removeprefix(PEER_UNIT)} ({their_threads})"


def main() -> None:
    rows = json.loads((ROOT / "build" / "benchmarks.json").read_text())
    against_peers = [
        (found["value"], label(row, found))
        for row in rows
        for found in row["figures"]
        if found["unit"].startswith(PEER_UNIT)
    ]
    ratios = {name: value for value, name in sorted(against_peers)}
    figure = Figure(figsize=(9, 6), dpi=110, layout="constrained")
    axes = figure.subplots()
    bars = axes.barh(list(ratios), list(ratios.values()), log=True)
    axes.bar_label(bars, [f"{ratio:,.{ratio < 10:d}f}" for ratio in ratios.values()], padding=3)
    axes.set(xlim=(1, 6 * max(ratios.values())), xlabel="times as fast (log scale); threads in brackets")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs" / "peers.png")


if __name__ == "__main__":
    main()
