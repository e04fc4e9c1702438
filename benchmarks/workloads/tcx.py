"""Encodes a walk as TCX with a lap for each kilometre, laid out as Garmin Connect exports it."""

import numpy as np

from .walk import effort, laps, rows

_SCHEMAS = "http://www.garmin.com/xmlschemas"


def encode(points):
    columns = points | effort(points)
    # Connect holds these as float32, and writes them as float64: 950.2 becomes 950.2000122070312.
    for name, decimals in (("alt", 1), ("distance", 2), ("speed", 3)):
        columns[name] = np.round(columns[name], decimals).astype("f4")
    body = "".join(_lap({name: column[lap] for name, column in columns.items()}) for lap in laps(points))
    return f"""\
<?xml version="1.0" encoding="UTF-8"?>
<TrainingCenterDatabase
  xmlns="{_SCHEMAS}/TrainingCenterDatabase/v2"
  xmlns:ns3="{_SCHEMAS}/ActivityExtension/v2"
  xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <Activities>
    <Activity Sport="Biking">
      <Id>{points["time"][0]}.000Z</Id>
{body}\
      <Creator xsi:type="Device_t">
        <Name>Forerunner 920XT</Name>
        <UnitId>3900000001</UnitId>
        <ProductID>1765</ProductID>
        <Version>
          <VersionMajor>9</VersionMajor>
          <VersionMinor>30</VersionMinor>
        </Version>
      </Creator>
    </Activity>
  </Activities>
</TrainingCenterDatabase>
""".encode()


def _lap(columns):
    seconds = len(columns["time"])
    return f"""\
      <Lap StartTime="{columns["time"][0]}.000Z">
        <TotalTimeSeconds>{seconds}.0</TotalTimeSeconds>
        <DistanceMeters>{columns["speed"].sum():.2f}</DistanceMeters>
        <MaximumSpeed>{float(columns["speed"].max())}</MaximumSpeed>
        <Calories>{seconds // 6}</Calories>
        <AverageHeartRateBpm>
          <Value>{columns["heart_rate"].mean():.0f}</Value>
        </AverageHeartRateBpm>
        <MaximumHeartRateBpm>
          <Value>{columns["heart_rate"].max()}</Value>
        </MaximumHeartRateBpm>
        <Intensity>Active</Intensity>
        <TriggerMethod>Distance</TriggerMethod>
        <Track>
{_track_points(columns)}\
        </Track>
      </Lap>
"""


def _track_points(columns):
    names = ("time", "lat", "lon", "alt", "distance", "heart_rate", "cadence", "speed", "power")
    return "".join(
        f"""\
          <Trackpoint>
            <Time>{time}.000Z</Time>
            <Position>
              <LatitudeDegrees>{lat}</LatitudeDegrees>
              <LongitudeDegrees>{lon}</LongitudeDegrees>
            </Position>
            <AltitudeMeters>{alt}</AltitudeMeters>
            <DistanceMeters>{distance}</DistanceMeters>
            <HeartRateBpm>
              <Value>{heart_rate}</Value>
            </HeartRateBpm>
            <Cadence>{cadence}</Cadence>
            <Extensions>
              <ns3:TPX>
                <ns3:Speed>{speed}</ns3:Speed>
                <ns3:Watts>{power}</ns3:Watts>
              </ns3:TPX>
            </Extensions>
          </Trackpoint>
"""
        for time, lat, lon, alt, distance, heart_rate, cadence, speed, power in rows(columns, *names)
    )
