"""Writes a ride as GPX, TCX or NMEA."""

from .packing import sentence

KNOT = 1852 / 3600
GPX_PLACES = """
<wpt lat="47.001" lon="11.002"><ele>612.5</ele><time>2024-06-01T07:00:00Z</time><name>Café &amp; bar</name>
 <cmt>Open late</cmt><sym>Campground</sym><extensions><x:WaypointExtension><x:Proximity>25</x:Proximity>
 <x:Temperature>18.5</x:Temperature><x:Depth>3</x:Depth></x:WaypointExtension></extensions></wpt>
<wpt lat="-33.5" lon="151.25"><name><![CDATA[<Far>]]></name><sym>Of our own</sym></wpt>
<rte><name>Home</name><number>7</number><rtept lat="47" lon="11"><name>A</name></rtept>
 <rtept lat="47.1" lon="11.1"><ele>700</ele><name>B</name></rtept></rte>
"""
# Other spellings of what the rides hold, and values that stand for "unknown".
GPX_DIALECT = """

<?xml version="1.0"?><!-- comment --><g:gpx version="1.0" xmlns:g="http://www.topografix.com/GPX/1/0"><g:trk><g:trkseg>
<g:trkpt lon='11.00000000000000177635683940025' lat='47.12345678901234567890123456789'><g:ele> 6.005e2 </g:ele>
 <g:time>2024-06-01T10:00:00.25+02:00</g:time><g:course>12.5</g:course><g:speed>3.25</g:speed></g:trkpt>
<g:trkpt lat="47,12346" lon="11,00001"><g:time>2024-06-01T08:00:01</g:time><g:ele/><g:speed>-1</g:speed></g:trkpt>
<g:trkpt lat="+47.12347" lon="11.00002"/><g:trkpt lat="47.12348" lon="11.00003"><g:time>2024-06-01T08:00:03Z</g:time>
 <g:extensions><heartrate>0</heartrate><cadence>80</cadence><watts>200</watts><distance>5</distance>
 <wtemp>12</wtemp><depth>2</depth><unlisted>1</unlisted></g:extensions></g:trkpt>
</g:trkseg></g:trk></g:gpx>"""
# One of each type that eef0135 has a table for and bb4d613 has not.
LATER_SENTENCES = (
    "GPRMC,080000.00,A,4700.0000,N,01100.0000,E,10.0,45.0,010624,,,A",
    "GPZDA,080000.00,01,06,2024,02,30",
    "GNGNS,080000.00,4700.0000,N,01100.0000,E,AA,09,1.1,600.5,47.5,2.0,0123,V",
    "GPGST,080000.00,1.5,2.5,1.25,30.0,1.75,2.25,4.25",
    "GPGBS,080000.00,1.5,2.5,3.5,08,0.01,-2.5,0.75",
    "GPDTM,W84,,0.0,N,0.0,E,0.0,W84",
    "GPTXT,01,01,02,ANTENNA OK",
    "HEHDT,123.4,T",
    "HCHDG,120.5,1.5,W,3.5,E",
    "HETHS,123.4,A",
    "HEROT,-12.5,A",
    "SDDPT,12.5,-0.5,100",
    "SDDBT,41.0,f,12.5,M,6.8,F",
    "YXMTW,17.5,C",
    "WIMWV,214.8,R,10.5,N,A",
    "VWVHW,123.4,T,120.5,M,5.0,N,9.3,K",
    "VWVLW,1200.5,N,12.5,N,1300.5,N,13.5,N",
    "GPXTE,A,A,0.25,L,N,A",
    "GPRMB,A,0.25,L,HOME,CAMP,4706.0000,N,01106.0000,E,7.3,34.5,9.5,V,A",
    "GPBOD,34.5,T,31.0,M,CAMP,HOME",
    "GPWPL,4706.0000,N,01106.0000,E,CAMP",
    "PXYZA,of,no,table",
)


def iso(point):
    return f"{point.time:%Y-%m-%dT%H:%M:%SZ}"


def gpx(*tracks, encoding="UTF-8"):
    """Each track has two segments."""
    text = f'<?xml version="1.0" encoding="{encoding}"?>\n<gpx version="1.1" creator="Packed" '
    text += f'xmlns="http://www.topografix.com/GPX/1/1" xmlns:x="urn:extensions">{GPX_PLACES}'
    for number, points in enumerate(tracks):
        text += f"<trk><name>Ride {number}</name><extensions><x:DisplayColor>Red</x:DisplayColor></extensions>"
        text += "".join(f"<trkseg>{''.join(map(gpx_point, part))}</trkseg>" for part in (points[:150], points[150:]))
        text += "</trk>"
    return f"{text}</gpx>\n".encode(encoding)


def gpx_point(point):
    """Points differ in their elements, as they do when a sensor drops out."""
    cadence = f"<x:cad>{point.cadence}</x:cad>" if point.cadence > 73 else ""
    return (
        f'\n<trkpt lat="{point.lat!r}" lon="{point.lon:.7f}"><ele>{point.alt:.1f}</ele><time>{iso(point)}</time>'
        f"<sat>9</sat><hdop>1.2</hdop><extensions><power>{point.power}</power><x:TrackPointExtension>"
        f"<x:atemp>21</x:atemp><x:hr>{point.heart_rate}</x:hr>{cadence}</x:TrackPointExtension></extensions></trkpt>"
    )


def tcx(content):
    namespace = "http://www.garmin.com/xmlschemas/TrainingCenterDatabase/v2"
    root = f'<TrainingCenterDatabase xmlns="{namespace}" xmlns:x="urn:extensions">{content}</TrainingCenterDatabase>'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}\n'.encode()


def tcx_activity(points):
    """The second lap has a pause."""
    laps = tcx_lap(points[:100]) + tcx_lap(points[100:120], points[120:])
    creator = "<Creator><Name>Packed unit</Name><UnitId>3812345678</UnitId><ProductID>1036</ProductID></Creator>"
    return tcx(f'<Activities><Activity Sport="Biking"><Id>{iso(points[0])}</Id>{laps}{creator}</Activity></Activities>')


def tcx_course(points):
    turn = f"<Name>Turn</Name><Time>{iso(points[9])}</Time>{tcx_position(points[9])}<PointType>Left</PointType>"
    course = f"<Name>Loop</Name>{tcx_track(points)}<CoursePoint>{turn}<Notes>Sharp</Notes></CoursePoint>"
    return tcx(f"<Courses><Course>{course}</Course></Courses>")


def tcx_lap(*parts):
    first, last = parts[0][0], parts[-1][-1]
    return (
        f'<Lap StartTime="{iso(first)}"><TotalTimeSeconds>{sum(map(len, parts))}</TotalTimeSeconds>'
        f"<DistanceMeters>{last.distance - first.distance:.2f}</DistanceMeters><MaximumSpeed>8</MaximumSpeed>"
        "<Calories>25</Calories><AverageHeartRateBpm><Value>140</Value></AverageHeartRateBpm>"
        "<MaximumHeartRateBpm><Value>160</Value></MaximumHeartRateBpm><Intensity>Active</Intensity>"
        f"<Cadence>82</Cadence><TriggerMethod>Manual</TriggerMethod>{''.join(map(tcx_track, parts))}</Lap>"
    )


def tcx_track(points):
    rows = (
        f"\n<Trackpoint><Time>{iso(point)}</Time>{tcx_position(point)}<AltitudeMeters>{point.alt!r}</AltitudeMeters>"
        f"<DistanceMeters>{point.distance:.2f}</DistanceMeters><HeartRateBpm><Value>{point.heart_rate}</Value>"
        f"</HeartRateBpm><Cadence>{point.cadence}</Cadence><Extensions><x:TPX><x:Speed>{point.speed:.3f}</x:Speed>"
        f"<x:Watts>{point.power}</x:Watts></x:TPX></Extensions></Trackpoint>"
        for point in points
    )
    return f"<Track>{''.join(rows)}</Track>"


def tcx_position(point):
    lat, lon = (
        f"<LatitudeDegrees>{point.lat!r}</LatitudeDegrees>",
        f"<LongitudeDegrees>{point.lon!r}</LongitudeDegrees>",
    )
    return f"<Position>{lat}{lon}</Position>"


def nmea_cycles(points, talker="GP", stamped=False):
    for point in points:
        time, stamp = f"{point.time:%H%M%S}.00", f"{iso(point)} ".encode() * stamped
        place = f"{int(point.lat):02}{point.lat % 1 * 60:08.5f},N,{int(point.lon):03}{point.lon % 1 * 60:08.5f},E"
        bodies = (
            f"RMC,{time},A,{place},{point.speed / KNOT:.2f},{point.course:.1f},{point.time:%d%m%y},,,A",
            f"GGA,{time},{place},1,04,1.2,{point.alt:.1f},M,47.5,M,,",
            "GSA,A,3,02,05,08,11,,,,,,,,,2.5,1.2,2.1",
            f"GSV,1,1,04,02,40,083,{point.cadence // 2},05,17,308,41,08,07,344,39,11,22,228,45",
        )
        yield b"".join(stamp + sentence(talker + body) for body in bodies)


def nmea(points, stamped=False):
    return b"".join(nmea_cycles(points, stamped=stamped))
