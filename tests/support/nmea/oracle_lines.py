"""The NMEA oracle's first half: finds sentences and their stamps, and reads fields. Times are in microseconds."""

import math
import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import oracle

NAN = math.nan
SECOND = 10**6
SENTENCE = re.compile(r"[$!]([A-Z][A-Z0-9]{2,}(?:,[^$*\x00-\x1f]*)?)(?:\*([0-9A-Fa-f]{1,2})|(?=[\r\n]))")
STAMP_FORMS = {
    r"\d{4}-\d\d-\d\dT[\d:.]+Z": "%Y-%m-%dT%H:%M:%S.%f%z",
    r"\d{4}-\d\d-\d\d [\d:.]+[+-]\d\d:\d\d": "%Y-%m-%d %H:%M:%S.%f%z",
    r"\d{4}/\d\d/\d\d,[\d:]+": "%Y/%m/%d,%H:%M:%S",
    r"\d{8}T\d{6}": "%Y%m%dT%H%M%S",
    r"\d{4}:\d{3}:[\d:]+": "%Y:%j:%H:%M:%S",
    r"\d\d-[A-Z][a-z]{2}-\d{4} [\d:]+": "%d-%b-%Y %H:%M:%S",
    r"[A-Z][a-z]{2} +\d+ [\d:]{8} \d{4}": "%b %d %H:%M:%S %Y",
    r"\d{4}-\d\d-\d\d_[\d-]{8}": "%Y-%m-%d_%H-%M-%S",
    r"\d{4} \d{3}( \d\d){3} \d{3}": "%Y %j %H %M %S %f",
}


class Line(NamedTuple):
    talker: str
    kind: str
    fields: list
    stamp: int | None
    text: str

    def __getitem__(self, index):
        return self.fields[index].strip() if index < len(self.fields) else ""


def microseconds(moment):
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1)


def stamp_in(text):
    text = re.sub(r" (NZDT|\(UTC-7\))", lambda zone: "+13:00" if zone[1] == "NZDT" else "-07:00", text)
    for pattern, form in STAMP_FORMS.items():
        if found := re.search(pattern, text):
            return microseconds(datetime.strptime(found[0], form))
    if found := re.search(r"\b(\d{10})\.?(\d*)", text):
        return int(found[1] + found[2].ljust(6, "0"))
    return None


def parity(body):
    result = 0
    for character in body:
        result ^= ord(character)
    return result


def lines(data):
    """Each valid sentence in turn, and None for each of Garmin's binary fixes."""
    items = [(frame[0], None) for frame in oracle.frames(data) if frame[1] == 51]
    text = data.decode("latin-1")
    credit = {}
    for found in SENTENCE.finditer(text):
        fields = found[1].split(",")
        address = fields[0]
        if found[2]:
            if int(found[2], 16) != parity(found[1]):
                continue
            credit[address] = 16
        elif credit.get(address):
            credit[address] -= 1
            continue
        before = re.split(r"[\r\n]", text[max(found.start() - 200, 0) : found.start()])[-1]
        behind = re.match(r"(,[^\r\n]*)?", text[found.end() : found.end() + 200])[0]
        if re.fullmatch(r"(#|;|//)[^\0]*", before):
            continue
        talker, kind = ("GP", address) if address[0] == "P" else (address[:2], address[2:])
        items.append((found.start(), Line(talker, kind, fields, stamp_in(before) or stamp_in(behind), found[0])))
    return [line for _, line in sorted(items, key=lambda item: item[0])]


def number(text):
    return float(text) if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)", text) else NAN


def coordinate(line, index):
    degrees, minutes = divmod(number(line[index]), 100)
    return (degrees + minutes / 60) * {"N": 1, "E": 1, "S": -1, "W": -1}.get(line[index + 1], NAN)


def time_of_day(text):
    if not text:
        return None
    return (int(text[:2]) * 3600 + int(text[2:4]) * 60 + int(text[4:6])) * SECOND + int(text[7:13].ljust(6, "0"))


def date(line):
    if line.kind == "RMC" and line[9]:
        year = int(line[9][4:])
        return microseconds(datetime(year + (2000 if year < 80 else 1900), int(line[9][2:4]), int(line[9][:2])))
    if line.kind == "ZDA" and line[4]:
        return microseconds(datetime(int(line[4]), int(line[3]), int(line[2])))
    return None
