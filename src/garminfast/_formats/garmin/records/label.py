"""What a person would call the data of a serial line."""

from collections.abc import Mapping


def label_of(counts: Mapping[str, int]) -> str:
    packets, text = counts["packets"], counts["sentences"] + counts["ais"]
    if counts["ubx_fixes"] > packets or counts["ubx"] > text + packets:
        return "ubx"
    return "nmea" if text > packets else "garmin"
