"""Encodes a walk as GPX, in the dialects of three kinds of writer."""

import numpy as np

from .walk import effort, random_for, rows

_SEMICIRCLE = 180 / 2**31  # degrees
_GPX = "http://www.topografix.com/GPX/1/1"
_EXTENSION = "http://www.garmin.com/xmlschemas/TrackPointExtension/v1"
_SCHEMA = f'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="{_GPX} {_GPX}/gpx.xsd"'


def encode_like_strava(points):
    columns = points | effort(points)
    body = "".join(
        f"""\
   <trkpt lat="{lat:.7f}" lon="{lon:.7f}">
    <ele>{alt:.1f}</ele>
    <time>{time}Z</time>
    <extensions>
     <gpxtpx:TrackPointExtension>
      <gpxtpx:atemp>{round(temp)}</gpxtpx:atemp>
      <gpxtpx:hr>{heart_rate}</gpxtpx:hr>
      <gpxtpx:cad>{cadence}</gpxtpx:cad>
     </gpxtpx:TrackPointExtension>
    </extensions>
   </trkpt>
"""
        for time, lat, lon, alt, temp, heart_rate, cadence in _sports_rows(columns)
    )
    return _document("StravaGPX", f'xmlns:gpxtpx="{_EXTENSION}"', " ", f"{points['time'][0]}Z", body)


def encode_like_connect(points):
    """Garmin Connect writes every digit of a FIT file's semicircles, and of its altitudes as float32."""
    columns = points | effort(points)
    columns |= {name: np.rint(points[name] / _SEMICIRCLE) * _SEMICIRCLE for name in ("lat", "lon")}
    columns["alt"] = (np.rint(points["alt"] * 5) / 5).astype("f4")
    body = "".join(
        f"""\
      <trkpt lat="{_every_digit(lat)}" lon="{_every_digit(lon)}">
        <ele>{_every_digit(alt)}</ele>
        <time>{time}.000Z</time>
        <extensions>
          <ns3:TrackPointExtension>
            <ns3:atemp>{round(temp)}.0</ns3:atemp>
            <ns3:hr>{heart_rate}</ns3:hr>
            <ns3:cad>{cadence}</ns3:cad>
          </ns3:TrackPointExtension>
        </extensions>
      </trkpt>
"""
        for time, lat, lon, alt, temp, heart_rate, cadence in _sports_rows(columns)
    )
    return _document("Garmin Connect", f'xmlns:ns3="{_EXTENSION}"', "  ", f"{points['time'][0]}.000Z", body)


def encode_like_a_phone(points):
    """A logger writes only what came with each fix, so a point seldom has the shape of the one before it."""
    random = random_for(points)

    def sometimes(share, template, name):
        present = (random.random(len(points[name])) < share).tolist()
        return [template % value if kept else "" for value, kept in zip(points[name].tolist(), present, strict=True)]

    elements = [  # in the order that the schema demands
        [f'<trkpt lat="{round(lat, 8)}" lon="{round(lon, 8)}">' for lat, lon in rows(points, "lat", "lon")],
        sometimes(0.85, "<ele>%.7g</ele>", "alt"),
        [f"<time>{time}Z</time>" for (time,) in rows(points, "time")],
        sometimes(0.5, "<geoidheight>%.1f</geoidheight>", "geoid_height"),
        random.choice(["<src>gps</src>", "<src>network</src>", ""], len(points["step"]), p=[0.7, 0.1, 0.2]).tolist(),
        sometimes(0.7, "<sat>%d</sat>", "satellites_used"),
        sometimes(0.6, "<hdop>%.2g</hdop>", "hdop"),
        sometimes(0.6, "<extensions><osmand:speed>%.3g</osmand:speed></extensions>", "speed"),
    ]
    body = "".join(f"{''.join(point)}</trkpt>\n" for point in zip(*elements, strict=True))
    return _document("Phone logger", 'xmlns:osmand="https://osmand.net"', "", f"{points['time'][0]}Z", body)


def _sports_rows(columns):
    return rows(columns, "time", "lat", "lon", "alt", "temp", "heart_rate", "cadence")


def _every_digit(number):
    """A semicircle is 45 / 2**29 degrees, so 29 decimals are exact."""
    return f"{number:.29f}".rstrip("0").rstrip(".")


def _document(creator, namespace, indent, time, body):
    return f"""\
<?xml version="1.0" encoding="UTF-8"?>
<gpx creator="{creator}" version="1.1" xmlns="{_GPX}" {namespace} {_SCHEMA}>
{indent}<metadata>
{indent * 2}<time>{time}</time>
{indent}</metadata>
{indent}<trk>
{indent * 2}<name>Morning Run</name>
{indent * 2}<type>running</type>
{indent * 2}<trkseg>
{body}{indent * 2}</trkseg>
{indent}</trk>
</gpx>
""".encode()
