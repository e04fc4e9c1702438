"""Compares the core's scanner of GPX and TCX points with expat, and after damage with the tolerant reader."""

from xml_agreement import BROKEN_MARKUP, ODD_MARKUP, ODD_NUMBERS, ODD_TIMES, assert_scanner_agrees

_GPX_POINT = (
    '<trkpt lat="47.5000001" lon="-8.25"><ele>412.5</ele><time>2024-06-01T08:00:00Z</time><fix>3d</fix>'
    "<extensions><n:X><n:wtemp>12</n:wtemp><n:hr>120</n:hr></n:X><vAcc>2</vAcc></extensions></trkpt>\r\n"
)
_TCX_POINT = (
    "<Trackpoint><Time>2024-06-01T08:00:00.25+02:00</Time><Position><LatitudeDegrees>47.123456789012345678901"
    '</LatitudeDegrees><LongitudeDegrees>8.25</LongitudeDegrees></Position><HeartRateBpm a="b"><Value>99</Value>'
    "</HeartRateBpm><Extensions><TPX><Speed>3.5</Speed></TPX></Extensions></Trackpoint>\n "
)
_FRAMES = (
    ("<gpx><trk><trkseg>", _GPX_POINT, "</trkseg></trk></gpx>"),
    (
        "<TrainingCenterDatabase><Activity Sport='Biking'><Lap><Track>",
        _TCX_POINT,
        "</Track></Lap></Activity></TrainingCenterDatabase>",
    ),
)


def xml(mode, data):
    """The input stands where points may. With a plain point before it, the scanner meets it with learned markup."""
    start, point, end = (text.encode() for text in _FRAMES[mode & 1])
    declaration = b"<?xml version='1.0' encoding='iso-8859-1'?>" if mode & 2 else b""
    document = declaration + start + (point if mode & 4 else b"") + data + (b"" if mode & 8 else point + end)
    options = {"not_before": "2019-04-07"} if mode & 64 else {}
    log = assert_scanner_agrees(document, 200 if mode & 16 else 9000, extra=bool(mode & 32), **options)
    return log.report.frames if log else 0


def xml_seeds():
    """Each odd text comes right behind a plain point, since the scanner pauses once it has been stopped."""
    seeds = []
    for mode, (_, point, _) in zip((4, 5), _FRAMES, strict=True):
        time = point[point.index("2024") :].partition("<")[0]
        points = [
            point * 3,
            *(point.replace("8.25", text.replace("<", "") if mode == 4 else text) for text in ODD_NUMBERS),
            *(point.replace(time, text) for text in ODD_TIMES),
            *(point.replace("><", f">{text}<", 1) + text for text in ODD_MARKUP + BROKEN_MARKUP),
        ]
        seeds += [bytes([mode | extra]) + text.encode() for text in points for extra in (0, 32)]
    return seeds
