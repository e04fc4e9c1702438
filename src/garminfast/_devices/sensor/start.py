"""Reads the position and time from which a sensor starts its search for satellites."""

import datetime
import math
import re

import numpy as np

from .link import SensorLink


def read_start(link: SensorLink) -> tuple[float, float, np.datetime64]:
    # The link must be in NMEA mode.
    lat, north, lon, east, date, time, *_ = [*link.ask(["PGRMIE"], "PGRMI"), *[""] * 6]
    return _degrees(lat + north, "NS", 90), _degrees(lon + east, "EW", 180), _moment(date, time)


def _degrees(text: str, hemispheres: str, most: int) -> float:
    if not (parts := re.fullmatch(rf"(\d{{1,3}})([0-5]\d(?:\.\d*)?)([{hemispheres}])", text)):
        return math.nan
    degrees = int(parts[1]) + float(parts[2]) / 60
    return math.nan if degrees > most else degrees if parts[3] == hemispheres[0] else -degrees


def _moment(date: str, time: str) -> np.datetime64:
    if not (parts := re.fullmatch(r"(\d\d)(\d\d)(\d\d),(\d\d)(\d\d)(\d\d)(?:\.\d*)?", f"{date},{time}")):
        return np.datetime64("NaT", "us")
    day, month, year, hour, minute, second = map(int, parts.groups())
    try:
        return np.datetime64(datetime.datetime(1980 + (year - 80) % 100, month, day, hour, minute, second), "us")
    except ValueError:
        return np.datetime64("NaT", "us")
