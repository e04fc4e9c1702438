"""Draws docs/peers.png from the latest whole run of `make bench`."""

import json
from pathlib import Path

from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    rows = json.loads((ROOT / "build" / "benchmarks.json").read_text())
    ratios = dict(
        sorted(((row["name"], row["value"]) for row in rows if row["unit"] == "x as fast"), key=lambda r: r[1])
    )
    figure = Figure(figsize=(8, 3.6), dpi=110, layout="constrained")
    axes = figure.subplots()
    bars = axes.barh(list(ratios), list(ratios.values()), log=True)
    axes.bar_label(bars, [f"{ratio:,.{ratio < 10:d}f}" for ratio in ratios.values()], padding=3)
    axes.set(xlim=(1, 4 * max(ratios.values())), xlabel="times as fast as the peer (log scale)")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs" / "peers.png")


if __name__ == "__main__":
    main()
