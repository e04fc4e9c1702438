"""Small GPX and TCX documents, and long ones."""

GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1" xmlns:a="urn:a" xmlns:ns3="urn:b">
<metadata><name>Not a track</name><time>2020-01-01T00:00:00Z</time></metadata>
<wpt lat="1.5" lon="-2.5"><ele>12</ele><name>Café</name><desc>Tea &amp; cake</desc><sym>Campground</sym>
<extensions><a:WaypointExtension><a:Proximity>30</a:Proximity></a:WaypointExtension></extensions></wpt>
<rte><name>Walk</name><number>7</number><rtept lat="1" lon="2"><name>007</name></rtept><rtept lat="3" lon="4"/></rte>
<trk><name>Day</name><trkseg>
<trkpt lat="5" lon="6"><ele>100.5</ele><time>2024-01-01T10:00:00Z</time><name>Not the track</name>
<extensions><ns3:TrackPointExtension><ns3:hr>120</ns3:hr></ns3:TrackPointExtension></extensions></trkpt>
<trkpt lat="5.5" lon="6"><ele/><time>2024-01-01T10:00:01.25Z</time></trkpt>
</trkseg><trkseg/><trkseg>
<trkpt lat="7" lon="8"><ele>90</ele><time>2024-01-01T12:00:05+02:00</time></trkpt>
</trkseg></trk>
</gpx>
"""


def _trackpoint(second, lat=None):
    position = f"<Position><LatitudeDegrees>{lat}</LatitudeDegrees><LongitudeDegrees>8</LongitudeDegrees></Position>"
    return f"""<Trackpoint><Time>2024-01-01T10:00:{second:02}Z</Time>{position if lat else ""}
<AltitudeMeters>400</AltitudeMeters><DistanceMeters>{second * 5}</DistanceMeters>
<HeartRateBpm><Value>{120 + second}</Value></HeartRateBpm><Cadence>80</Cadence>
<Extensions><x:TPX><x:Speed>5.5</x:Speed><x:Watts>210</x:Watts></x:TPX></Extensions></Trackpoint>
"""


TCX = f"""<?xml version="1.0" encoding="UTF-8"?>
<TrainingCenterDatabase xmlns="http://www.garmin.com/xmlschemas/TrainingCenterDatabase/v2"
 xmlns:x="http://www.garmin.com/xmlschemas/ActivityExtension/v2">
<Activities><Activity Sport="Biking"><Id>2024-01-01T10:00:00Z</Id>
<Lap StartTime="2024-01-01T10:00:00Z"><TotalTimeSeconds>2.5</TotalTimeSeconds><DistanceMeters>10</DistanceMeters>
<MaximumSpeed>6</MaximumSpeed><Calories>3</Calories><AverageHeartRateBpm><Value>121</Value></AverageHeartRateBpm>
<Intensity>Active</Intensity><TriggerMethod>HeartRate</TriggerMethod>
<Track>{_trackpoint(0, 47.1)}{_trackpoint(1, 47.2)}</Track></Lap>
<Lap StartTime="2024-01-01T10:00:03Z"><TotalTimeSeconds>4</TotalTimeSeconds><DistanceMeters>20</DistanceMeters>
<Calories>4</Calories><Intensity>Resting</Intensity><TriggerMethod>Manual</TriggerMethod>
<Track>{_trackpoint(3)}</Track><Track>{_trackpoint(9, 47.3)}</Track></Lap>
<Creator><Name>Edge 705</Name><UnitId>123</UnitId><ProductID>625</ProductID></Creator>
</Activity></Activities>
<Courses><Course><Name>Côte</Name><Track>{_trackpoint(20, 47.4)}</Track>
<CoursePoint><Name>Top</Name><Time>2024-01-01T10:00:20Z</Time>
<Position><LatitudeDegrees>47.4</LatitudeDegrees><LongitudeDegrees>8</LongitudeDegrees></Position>
<PointType>Summit</PointType><Notes>Rest</Notes></CoursePoint></Course></Courses>
</TrainingCenterDatabase>
"""


def track_of(points):
    return f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>".encode()


def long_gpx(count, extended=False):
    """Indented, as services export it."""
    extensions = (
        "\n    <extensions>\n     <t:TrackPointExtension>\n      <t:atemp>21.0</t:atemp>\n      <t:hr>{}</t:hr>"
        "\n      <t:cad>80</t:cad>\n     </t:TrackPointExtension>\n    </extensions>"
    ) * extended
    points = "".join(
        f'\n   <trkpt lat="{47 + row * 1.3e-6:.7f}" lon="{8 + row * 1.7e-6:.7f}">\n    <ele>{400 + row % 97 / 5}</ele>'
        f"\n    <time>2024-01-{1 + row // 86400:02}T{row // 3600 % 24:02}:{row // 60 % 60:02}:{row % 60:02}Z</time>"
        f"{extensions.format(100 + row % 60)}\n   </trkpt>"
        for row in range(count)
    )
    root = '<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1" xmlns:t="urn:t">'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}<trk><trkseg>{points}</trkseg></trk></gpx>\n'.encode()
