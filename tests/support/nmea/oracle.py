"""Reads NMEA in the plainest way, by the rules of docs/nmea.md, and shares no code with the product.

It covers what receivers.py sends: logs whose time runs forward, and whose sources of dates agree.
"""

import math
from collections import defaultdict

from nmea.oracle_lines import NAN, SECOND, coordinate, date, lines, number, time_of_day

DAY = 86400 * SECOND
KNOT = 1852 / 3600
NAT = -(2**63)
TIME_FIELD = {"RMC": 1, "GGA": 1, "GNS": 1, "GLL": 5, "ZDA": 1}
LAT_FIELD = {"RMC": 3, "GGA": 2, "GNS": 2, "GLL": 1}
SYSTEMS = {"GP": 1, "GL": 2, "GA": 3, "GB": 4, "BD": 4, "GQ": 5, "QZ": 5, "GI": 6, "GN": 0}
MODES = "NADPRFEMS"
# The column of each field from the first on. A star marks knots, and a dollar text.
LAYOUTS = {
    "RMC": "- $status - - - - *speed course - - - $mode",
    "GGA": "- - - - - quality satellites_used hdop alt - geoid_separation - dgps_age dgps_station",
    "GNS": "- - - - - $mode satellites_used hdop alt geoid_separation",
    "GLL": "- - - - - $status $mode",
    "VTG": "course - course_magnetic - *speed",
    "GSA": "$mode fix_type " + " ".join(f"prn_{slot}" for slot in range(1, 13)) + " pdop hdop vdop",
    "GSV": "sentences sentence satellites_in_view prn_1 elevation_1 azimuth_1 snr_1",
    "ZDA": "- day month year zone_hours zone_minutes",
    "PGRME": "eph - epv - epe",
    "PGRMZ": "- - fix_type",
    "HDT": "heading",
    "DPT": "depth offset",
}


def receiver(line):
    return "GP" if line.talker in SYSTEMS else line.talker


def metres(line, index):
    """The number in a field. Of the units, only those of heights and errors are heeded."""
    has_unit = index in {"GGA": (9, 11), "PGRME": (1, 3, 5)}.get(line.kind, ())
    return number(line[index]) * ({"": 1, "M": 1, "F": 0.3048}.get(line[index + 1], NAN) if has_unit else 1)


def quality(line):
    if line.kind == "GGA":
        return int(line[6])
    letters = line[{"RMC": 12, "GLL": 7, "GNS": 6}[line.kind]]
    return MODES.index(max(letters, key="NSMEADPFR".index)) if letters else None


def claims_fix(line):
    status = {"RMC": line[2], "GLL": line[6]}.get(line.kind)
    return status != "V" and quality(line) not in (0, 7, 8)


def times_of(items, not_before):
    """The time of each line that has a time of day, by the line's index."""
    elapsed, starts, latest, is_cold = {}, [], None, False
    for index, line in enumerate(items):
        if not line or line.kind not in TIME_FIELD:
            continue
        if line.kind != "ZDA" and (date(line) or claims_fix(line)):
            is_cold = not claims_fix(line) and line[9].endswith("80")
        clock = time_of_day(line[TIME_FIELD[line.kind]])
        if is_cold or clock is None:
            continue
        elapsed[index] = latest = (
            clock if latest is None else latest + (clock - latest + 60 * SECOND) % DAY - 60 * SECOND
        )
        if date(line):
            starts.append((line.kind == "ZDA", index, date(line) + clock - latest))
        elif line.stamp and line.kind != "ZDA":
            starts.append((2, index, round((line.stamp - latest) / DAY) * DAY))
    start = min(starts)[2] if starts else not_before
    return {} if start is None else {index: start + time for index, time in elapsed.items()}


def starts_cycle(cycle, line):
    if not cycle or any((earlier.kind, earlier.talker) == (line.kind, line.talker) for earlier in cycle):
        return True
    clocks = {time_of_day(each[TIME_FIELD[each.kind]]) for each in [*cycle, line]}
    return len(clocks - {None}) > 1


def is_late_gll(cycle, line):
    kinds = {each.kind for each in cycle["all"]}
    clocks = [time_of_day(each[1]) for each in cycle["own"] if each.kind in ("RMC", "GGA", "GNS")]
    if line.kind != "GLL" or "GLL" in kinds or not clocks:
        return False
    is_long = {"RMC", "GGA"} <= {each.kind for each in cycle["own"]} or kinds & {"GSA", "GSV", "PGRME"}
    return is_long and 0 < (time_of_day(line[5]) - clocks[0]) % DAY <= SECOND


def first(*values):
    return next((value for value in values if not math.isnan(value)), NAN)


def satellites_used(cycle):
    gga, gns = (first(*(number(line[7]) for line in cycle if line.kind == kind)) for kind in ("GGA", "GNS"))
    if gga != 12:
        return first(gga, gns)
    listed = {(line[18], line[at]) for line in cycle if line.kind == "GSA" for at in range(3, 15) if line[at]}
    return gns if gns > 12 else max(len(listed), 12)


def fix_row(cycle, early_glls, recent_dimensions, has_had_altitude):
    def values(kind, index, scale=1):
        return [metres(line, index) * scale for line in cycle if line.kind == kind]

    fixes = [line for line in cycle if line.kind in LAT_FIELD]
    voters = [line for line in fixes if line.kind != "GLL"] or fixes
    qualities = [quality(line) for kind in ("GGA", "GNS", "RMC", "GLL") for line in fixes if line.kind == kind]
    hdops = [number(line[8 if line.kind == "GGA" else 16]) for line in cycle if line.kind in ("GGA", "GSA")]
    row = dict.fromkeys(["lat", "lon", "alt", "alt_ellipsoid", "speed", "course", "vel_east", "vel_north"], NAN) | {
        "fix": 1, "host_time": next((line.stamp for line in fixes if line.stamp), NAT),
        "quality": next((code for code in qualities if code is not None), NAN),
        "satellites_used": satellites_used(cycle), "hdop": first(*hdops, *values("GNS", 8)),
        "pdop": first(*values("GSA", 15)), "vdop": first(*values("GSA", 17)), "eph": first(*values("PGRME", 1)),
        "epv": first(*values("PGRME", 3)), "epe": first(*values("PGRME", 5)),
    }  # fmt: skip
    if not all(map(claims_fix, voters)):
        return row

    best = max(
        [*early_glls, *fixes], key=lambda line: (len(line[LAT_FIELD[line.kind]].partition(".")[2]), line.kind != "GLL")
    )
    row["lat"], row["lon"] = coordinate(best, LAT_FIELD[best.kind]), coordinate(best, LAT_FIELD[best.kind] + 2)
    row["alt"] = first(*values("GGA", 9), *values("GNS", 9))
    heights = zip(values("GGA", 9) + values("GNS", 9), values("GGA", 11) + values("GNS", 10), strict=True)
    row["alt_ellipsoid"] = first(*map(sum, heights))
    dimensions = max(values("GSA", 2), default=0)
    if dimensions < 2 and row["satellites_used"] < 4:
        dimensions = 2
    elif dimensions < 2:
        dimensions = recent_dimensions if not dimensions and recent_dimensions > 1 else 3 - math.isnan(row["alt"])
    row["fix"] = dimensions + 2 * any(quality(line) in (2, 4, 5) for line in voters)
    row["has_altitude"] = not math.isnan(row["alt"])
    if not has_had_altitude:
        row["alt"] = first(row["alt"], *values("PGRMZ", 1, 0.3048))
    speed = row["speed"] = first(*values("RMC", 7, KNOT), *values("VTG", 5, KNOT))
    course = row["course"] = first(*values("RMC", 8), *values("VTG", 1))
    row["vel_east"] = speed and speed * math.sin(course / (180 / math.pi))
    row["vel_north"] = speed and speed * math.cos(course / (180 / math.pi))
    return row


def pvt_rows(cycles):
    rows, dimensions, age, has_had_altitude = [], 0, 0, False
    for cycle in cycles:
        own = cycle["own"]
        has_position = any(line.kind in LAT_FIELD for line in own)
        if modes := [int(line[2]) for line in own if line.kind == "GSA"]:
            dimensions, age = max(modes) if has_position else modes[-1], 0
        if has_position:
            rows.append(
                fix_row(own, cycle.get("early_glls", []), dimensions if age < 120 else 0, has_had_altitude)
                | {"time": cycle["time"]}
            )
            has_had_altitude |= rows[-1].pop("has_altitude", False)
            dimensions *= rows[-1]["fix"] > 1
        age += 1
        if cycle.get("ends_in_binary"):
            rows.append(None)
    return rows


def satellite_rows(cycles):
    epochs, listed, signals, latest, used = [], {}, {}, None, set()

    def end_epoch():
        if listed:
            epochs.append([row | {"used": key in used_then} | timing for key, row in listed.items()])
        listed.clear()
        signals.clear()

    for cycle in cycles:
        has_gsa = has_gsv = False
        for line in cycle["all"]:
            if line.kind == "GSA":
                numbers = {(int(line[18] or 1), int(line[at])) for at in range(3, 15) if line[at]}
                used, has_gsa = used | numbers if has_gsa else numbers, True
            if line.kind == "GSV":
                if latest and not has_gsv and (line.talker != latest.talker or int(line[2]) <= int(latest[2])):
                    end_epoch()
                latest, has_gsv = line, True
                timing = {} if cycle.get("follows_binary") else {"time": cycle["time"]}
                for at in range(4, len(line.fields) - 3, 4):
                    system, prn = SYSTEMS[line.talker], int(line[at])
                    signal = line[len(line.fields) - 1] if len(line.fields) % 4 == 1 else ""
                    if signals.get((system, prn), signal) != signal:
                        listed[system, prn]["snr"] = first(listed[system, prn]["snr"], number(line[at + 3]) or NAN)
                        continue
                    if (system, prn) in listed:
                        used_then = used
                        end_epoch()
                    elevation, azimuth, snr = (number(line[at + step]) for step in (1, 2, 3))
                    row = {"system": system, "prn": prn, "elevation": elevation, "azimuth": azimuth, "snr": snr or NAN}
                    listed[system, prn], signals[system, prn] = row, signal
        if has_gsv:
            used_then = used
        if latest and (latest[1] == latest[2] or cycle.get("ends_in_binary")):
            end_epoch()
    end_epoch()
    return [row | {"epoch": epoch} for epoch, rows in enumerate(epochs) for row in rows]


def sentence_row(line):
    row = {"host_time": line.stamp or NAT} | ({} if line.kind[0] == "P" else {"talker": line.talker})
    for index, name in enumerate(LAYOUTS[line.kind].split(), 1):
        if name != "-":
            text = line[index]
            row[name.lstrip("$*")] = text if name[0] == "$" else metres(line, index) * (KNOT if name[0] == "*" else 1)
    if line.kind in LAT_FIELD:
        row["lat"], row["lon"] = coordinate(line, LAT_FIELD[line.kind]), coordinate(line, LAT_FIELD[line.kind] + 2)
    if line.kind in TIME_FIELD:
        clock = time_of_day(line[TIME_FIELD[line.kind]])
        row["time_of_day"] = NAN if clock is None else clock / SECOND
    return row


def is_plainly_timed(cycle):
    """A late GLL or a second ZDA brings a newer time, which the sentences behind it get."""
    zdas = sum(line.kind == "ZDA" for line in cycle["all"])
    return cycle["time"] != NAT and zdas < 2 and not cycle.get("has_late_gll")


def opens_cycle(items, index, cycle, talker):
    """Whether the line is a ZDA with a new time, which the receiver's next position has too."""
    zda = items[index]
    if zda.kind != "ZDA" or talker not in (None, receiver(zda)):
        return False
    clock = time_of_day(zda[1])
    if any(time_of_day(line[TIME_FIELD[line.kind]]) == clock for line in cycle["own"] if line.kind in LAT_FIELD):
        return False
    later = (line for line in items[index + 1 :] if not line or (line.kind in TIME_FIELD and line.talker == zda.talker))
    following = next(later, None)
    return bool(following) and following.kind != "ZDA" and time_of_day(following[TIME_FIELD[following.kind]]) == clock


def read(data, not_before=None, talker=None):
    """The rows of each table. A binary fix is None in pvt."""
    items = lines(data)
    times = times_of(items, not_before)
    tables, others, late_glls = defaultdict(list), set(), []
    cycles = [{"own": [], "all": [], "time": NAT}]
    for index, line in enumerate(items):
        cycle, is_late = cycles[-1], False
        if line is None:
            cycle["ends_in_binary"] = True
            cycles.append({"own": [], "all": [], "time": NAT, "follows_binary": True})
            continue
        if line.kind not in LAYOUTS:
            tables["other"].append({"address": line.fields[0], "text": line.text, "host_time": line.stamp or NAT})
            continue
        if opens_cycle(items, index, cycle, talker):
            cycles.append(cycle := {"own": [], "all": [], "time": NAT, "has_preamble": True})
        if line.kind in LAT_FIELD:
            talker = talker or receiver(line)
            if receiver(line) != talker:
                others.add(receiver(line))
            elif is_late_gll(cycle, line):
                is_late = cycle["has_late_gll"] = True
                late_glls = [line] if claims_fix(line) else []
            elif starts_cycle([each for each in cycle["own"] if each.kind in LAT_FIELD], line):
                if not cycle.pop("has_preamble", False):
                    cycles.append(cycle := {"own": [], "all": []})
                cycle["time"] = times.get(index, NAT)
                clock = time_of_day(line[TIME_FIELD[line.kind]])
                cycle["early_glls"], late_glls = [gll for gll in late_glls if time_of_day(gll[5]) == clock], []
        cycle["all"].append(line)
        if receiver(line) not in others and not is_late:
            cycle["own"].append(line)
        tables[line.kind].append(sentence_row(line))
        if line.kind in TIME_FIELD:
            tables[line.kind][-1]["time"] = times.get(index, NAT)
        elif is_plainly_timed(cycle):
            tables[line.kind][-1]["time"] = cycle["time"]
    return tables | {"pvt": pvt_rows(cycles), "satellites": satellite_rows(cycles)}
