"""Odd GPX and TCX documents, and the check that the core's scanner reads them just as expat does."""

from unittest import mock

import wire

import garminfast as gf
from garminfast._formats.xml.document import Document
from garminfast._tables.log import filled_tables

ODD_NUMBERS = [
    *(
        "",
        " ",
        "0",
        "-0",
        "-1",
        "-1.0",
        "007",
        "1.",
        ".5",
        "+3",
        "1e2",
        "1,5",
        "nan",
        "inf",
        "1_0",
        "1 2",
        "4&#48;",
        "91",
    ),
    *("-181", "1" * 15, "1" * 16, "9" * 50, "0." + "0" * 30 + "7", "1." + "3" * 70, "<![CDATA[12]]>", "1<!-- -->2"),
    *("<Value>7</Value>", "1<b/>2", " 5\n", "\u0663", "9007199254740993.0"),
]
ODD_TIMES = [
    *("", "2024-06-01T08:00:00", "2024-06-01T08:00:00+02:00", "2024-06-01T08:00:00-0330", "2024-06-01T08:00:00.5Z"),
    *("2024-06-01T08:00:00.123456789Z", "2024-06-01T08:00:00.Z", "2024-06-01T23:59:60Z", "2024-06-01T24:00:00Z"),
    *("2024-02-30T08:00:00Z", "2024-02-29T08:00:00Z", "1970-01-01T00:00:00Z", "2004-10-15T08:00:00Z", "1717228800000"),
    *("2024-06-01 08:00:00Z", "2024-06-01T08:00:00z", "2024-06-00T08:00:00Z", "2024-06-01T08:00:00-23:59", "now"),
]
ODD_MARKUP = [
    *(
        "<!-- <trkpt lat='1' lon='2'/> <Trackpoint/> -->",
        "<![CDATA[ <trkpt lat='1' lon='2'/> <Trackpoint/> ]]>",
        "<?pi ?>",
    ),
    *(
        "text",
        "&amp;",
        "]]",
        "<a b='1' c='2'/>",
        "<a b='<'/>",
        "<a b='1' b='2'/>",
        "<x:y>caf\xe9</x:y>",
        "<a/>",
        "\r",
        "\r\n",
    ),
    *("<trkpt lat='3' lon='4'/>", "<fix>none</fix>", "<fix> None </fix>", "<fix>3d</fix>", "<a>" * 15 + "</a>" * 15),
    *(
        "<extensions><vAcc>-1</vAcc></extensions>",
        "<extensions><a><wtemp>12</wtemp></a></extensions>",
        "<a>two\nlines</a>",
    ),
    *("</trkseg><trkseg>", "</Track><Track>", "<ELE>4</ELE>", "<a:ele>5</a:ele >"),
    *("<a>1.50</a><a>007</a>", "<b><Value>3 </Value>x</b>", "<pdop>1,5</pdop>", "<a xmlns='b'>\u20ac &lt;&quot;</a>"),
    *("</trkseg>\r\n<trkseg>", "<Trackpoint/>", "<wpt lat='1' lon='2'/>", "<name>\U0001f6b2</name>"),
]
BROKEN_MARKUP = ["&", "]]>", "<", "</b>", "<1a/>", "\x01", "<a b/>", "<a b='1'c='2'/>"]
BROKEN_MARKUP += ["<a>", "\0\0", "<!--", "<![CDATA[", "<trkpt", "<Trackpoint>", "</trk>", "</Lap>", "<a>&b;\ufffe</a>"]


class _Writer:
    """Writes mostly plain points. Each choice is odd with the chance `oddness`."""

    def __init__(self, rng):
        self.rng = rng
        self.oddness = rng.choice([0, 0.001, 0.01, 0.1])
        self.space = rng.choice(["", "\n  ", "\r\n\t", " "])
        self.decimals = rng.choice([0, 1, 7, 15, 17, 29])
        self.skipping = rng.choice([0, 0.3])
        self.second = 0

    def or_odd(self, plain, odd):
        return self.rng.choice(odd) if self.rng.random() < self.oddness else plain

    def number(self, least, most):
        return self.or_odd(f"{self.rng.uniform(least, most):.{self.decimals}f}", ODD_NUMBERS)

    def time(self):
        self.second += 97
        return self.or_odd(
            f"2024-06-01T{self.second // 3600 % 24:02}:{self.second // 60 % 60:02}:{self.second % 60:02}Z", ODD_TIMES
        )

    def gap(self):
        return self.space + self.or_odd("", ODD_MARKUP)

    def element(self, name, *contents, attribute=""):
        if self.rng.random() < self.skipping:
            return ""
        return f"{self.gap()}<{name}{attribute}>{''.join(contents)}</{name}>"

    def gpx_point(self):
        lat, lon = self.number(-90, 90), self.number(-180, 180)
        attributes = self.or_odd(
            f'lat="{lat}" lon="{lon}"',
            [
                f"lon='{lon}'\n lat='{lat}' ",
                f'lat="{lat}"',
                f'lat = "{lat}" lon="{lon}"',
                f'LAT="1" lon="{lon}" id="3"',
            ],
        ).replace("<", "")
        sports = (self.element(f"n:{name}", self.number(-2, 3)) for name in ("wtemp", "atemp", "hr", "speed"))
        children = (
            self.element("ele", self.number(-50, 3000)),
            self.element("time", self.time()),
            self.element("src", "gps or network"),
            self.element("extensions", self.element("n:TrackPointExtension", *sports, self.gap())),
        )
        return f"{self.gap()}<trkpt {attributes}>{''.join(children)}{self.gap()}</trkpt>"

    def tcx_point(self):
        position = (
            self.element("LatitudeDegrees", self.number(-90, 90)),
            self.element("LongitudeDegrees", self.number(0, 9)),
        )
        children = (
            self.element("Time", self.time()),
            self.element("Position", *position),
            self.element(
                "HeartRateBpm", self.element("Value", self.number(0, 2)), self.space, attribute=' xsi:type="a"'
            ),
            self.element(
                "Extensions", self.element("TPX", self.element("Watts", self.number(0, 400)), attribute=" xmlns='b'")
            ),
        )
        return f"{self.gap()}<Trackpoint>{''.join(children)}{self.gap()}</Trackpoint>"

    def points(self, point):
        return "".join(point() for _ in range(self.rng.choice([0, 1, 5, 120])))


def odd_document(rng, format):
    writer = _Writer(rng)
    if format == "gpx":
        groups = (f"<trk><name>{n}</name><trkseg>{writer.points(writer.gpx_point)}</trkseg></trk>" for n in range(3))
        text = f"<gpx>{''.join(groups)}<rte>{writer.points(writer.gpx_point)}</rte></gpx>"
    else:
        laps = "".join(f"<Lap><Track>{writer.points(writer.tcx_point)}</Track></Lap>" for _ in range(2))
        course = f"<Course><Track>{writer.points(writer.tcx_point)}</Track></Course>"
        text = f"<TrainingCenterDatabase><Activity Sport='Biking'>{laps}</Activity>{course}</TrainingCenterDatabase>"
    for _ in range(rng.choice([0, 0, 1, 5])):
        at = rng.randrange(30, len(text))
        text = text[:at] + rng.choice(BROKEN_MARKUP) + text[at + rng.choice([0, 0, 50]) :]
    if rng.random() < 0.15:
        text = text[: rng.randrange(30, len(text))]
    encoding = rng.choice(["utf-8", "iso-8859-1"])
    return f"<?xml version='1.0' encoding='{encoding}'?>\n{text}".encode(encoding, "replace")


def _in_any_order(report):
    """The example that a note quotes may depend on which rows were converted together."""
    return vars(report) | {"notes": sorted(note.partition(", as in")[0] for note in report.notes)}


def assert_scanner_agrees(data, step, **options):
    """Returns the Log, or None for a document that is refused."""
    options |= {"errors": "ignore"}
    try:
        with mock.patch.object(Document, "stands_before", return_value=False):
            expected = gf.read(data, **options)
    except gf.FormatError:
        return None
    found = gf.read(data, **options)
    assert _in_any_order(found.report) == _in_any_order(expected.report)
    assert filled_tables(found).keys() == filled_tables(expected).keys()
    for name, table in filled_tables(found).items():
        wire.assert_same(table, filled_tables(expected)[name])
    if len(found.track) and not options.get("extra"):  # whose columns may change their type from batch to batch
        wire.assert_same(
            wire.joined(list(gf.iter_read(data, step, **options)), "track")[list(found.track.dtype.names)], found.track
        )
    return found
