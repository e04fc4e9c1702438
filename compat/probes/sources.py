"""The sources that the probes of eef0135 share, among the files that inputs/logs.py writes."""

# One of each format, with its main table. All hold the same ride.
FORMATS = {f"ride.{suffix}": "track" for suffix in ("fit", "gpx", "tcx", "sbn", "sbp", "bin")} | {"ride.nmea": "pvt"}
SPAN = {"start": "2024-06-01 08:00:30", "end": "2024-06-01T10:09:30+02:00"}
# The ride leaves this box, and comes back.
BOX = (10.9995, 46.0, 11.0005, 48.0)
FILTERS = ({"start": SPAN["start"]}, {"end": SPAN["end"]}, {"bbox": BOX}, SPAN | {"bbox": BOX})


def single_files(root):
    """Each one's name, source and main table."""
    return [(name, root / "files" / name, table) for name, table in FORMATS.items()]


def collections(root):
    """The same for folders, archives, globs and lists."""
    return [
        ("tracks/", root / "tracks", "track"),
        ("fixes/", root / "fixes", "pvt"),
        ("flawed/", root / "flawed", "track"),
        ("tracks.zip", root / "tracks.zip", "track"),
        ("tracks.tar", root / "tracks.tar", "track"),
        ("fixes.tar.gz", root / "fixes.tar.gz", "pvt"),
        ("flawed.zip", root / "flawed.zip", "track"),
        ("glob of tracks", str(root / "tracks" / "[a-d].*"), "track"),
        ("deep glob of tracks", str(root / "tracks" / "**" / "*.fit*"), "track"),
        ("list of fixes", [root / "fixes" / "day-3.nmea", str(root / "fixes" / "day-1.nmea")], "pvt"),
        ("list of sources", [root / "files" / "ride.tcx", root / "tracks.zip", root / "tracks" / "inner"], "track"),
    ]


def logs_in(folder):
    """The other files beside real logs describe them."""
    return [path for path in sorted(folder.iterdir()) if path.is_file() and path.suffix not in (".md", ".csv", ".toml")]
