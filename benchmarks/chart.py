"""Draws docs/peers.png from a whole run: chart.py FILE, where FILE was written by --benchmark-json."""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "peers.png"
PREFIX = "x as fast as "
WINS, LOSES = "tab:blue", "tab:orange"


def strongest_peers(benchmarks):
    """For each piece of work that a peer has done, that peer's name and our speed-up over it."""
    strongest = {}
    for info in (benchmark["extra_info"] for benchmark in benchmarks):
        for name, figure in info.items():
            if name.startswith(PREFIX) and figure["detail"]:  # only a peer says what it builds
                rival = figure["value"], name.removeprefix(PREFIX)
                strongest[info["work"]] = min(strongest.get(info["work"], rival), rival)
    return strongest


def main(results):
    strongest = strongest_peers(json.loads(Path(results).read_text())["benchmarks"])
    ratios = {f"{work}: {peer}": ratio for work, (ratio, peer) in sorted(strongest.items(), key=lambda each: each[1])}
    figure = Figure(figsize=(9, 1 + len(ratios) / 4), dpi=110, layout="constrained")
    axes = figure.subplots()
    colours = [WINS if ratio >= 1 else LOSES for ratio in ratios.values()]
    bars = axes.barh(list(ratios), [ratio - 1 for ratio in ratios.values()], left=1, color=colours)
    axes.bar_label(bars, [f"{ratio:.2g}" if ratio < 10 else f"{ratio:,.0f}" for ratio in ratios.values()], padding=3)
    axes.axvline(1, color="black", linewidth=0.8)
    limits = min(1, *ratios.values()) / 3, 3 * max(ratios.values())
    axes.set(xscale="log", xlim=limits, xlabel="times as fast as the strongest peer (log scale)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.margins(y=0.01)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(PICTURE)


if __name__ == "__main__":
    main(*sys.argv[1:])
