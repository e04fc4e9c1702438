"""Moves almanacs and ephemerides to and from a sensor. The link must be in NMEA mode."""

from contextlib import suppress

from ..._errors import DeviceError
from ..._formats.nmea.records.almanac import almanac_from_sentences
from ..._formats.nmea.records.frames import nmea_sentence
from ..._records.columns import to_array, to_columns
from ..._tables.log import Log, filled_tables, with_tables
from ..garmin.download import download_transfer
from ..garmin.link import Link
from ..transfers import Progress
from .link import SensorLink


def download_ephemeris(link: SensorLink, received: list[bytes], notes: list[str], progress: Progress | None) -> None:
    # No sentence carries an ephemeris, so it comes as a Garmin transfer.
    try:
        link.enter_garmin_mode()
        download_transfer(Link(link.transport, link.timeout), "ephemeris", ["ephemeris"], received, notes, progress)
    finally:
        with suppress(DeviceError):
            link.enter_nmea()


def _next_almanac_sentence(link: SensorLink) -> list[str] | None:
    return next((fields for fields in link.sentences(link.timeout) if fields[0] == "GPALM"), None)


def download_almanac(link: SensorLink, received: list[bytes], progress: Progress | None) -> None:
    # Each request brings all sentences, so a damaged one is made up for by the next round.
    by_number: dict[int, list[str]] = {}
    total = 0
    try:
        for _ in range(6):
            link.send("PGRMO", "GPALM", "1")
            while fields := _next_almanac_sentence(link):
                if len(fields) < 16 or not (fields[1] + fields[2]).isdecimal() or "" in fields[1:3]:
                    continue
                total, by_number[int(fields[2])] = int(fields[1]), fields
                if progress:
                    progress(len(by_number), total)
                if len(by_number) >= total:
                    return
                if int(fields[2]) >= total:
                    break
        raise DeviceError(
            f"the sensor sent {len(by_number)} of {total} almanac sentences"
            if total
            else "the sensor sends no almanac; it needs about 15 minutes of open sky to collect one"
        )
    finally:
        received += [nmea_sentence(*by_number[number]) for number in sorted(by_number)]


def with_almanac_table(log: Log) -> Log:
    """Turns ALM sentences into the `almanac` table that other devices give."""
    tables = filled_tables(log)
    if "ALM" not in tables:
        return log
    tables["almanac"] = to_array(almanac_from_sentences(to_columns(tables.pop("ALM"))))
    return with_tables(log, tables)


def upload_almanac(link: SensorLink, sentences: list[list[str]], progress: Progress) -> None:
    for done, fields in enumerate(sentences, 1):
        link.send("GPALM", *fields)
        # An almanac sentence has no echo, so a query paces the upload to the sensor.
        link.ask(["PGRMC1E"], "PGRMC1")
        progress(done, len(sentences))
