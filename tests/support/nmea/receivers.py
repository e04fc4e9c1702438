"""Made-up NMEA receivers and loggers, each with habits of its own."""

import random
import struct
from datetime import UTC, datetime, timedelta, timezone

import wire
from nmea.oracle_lines import parity


def unix(moment):
    return moment.replace(tzinfo=UTC).timestamp()


def tag_block(moment):
    codes = f"s:gps1,c:{int(unix(moment))}"
    return f"\\{codes}*{parity(codes):02X}\\"


STAMPS = {
    "iso": lambda at, line: f"{at:%Y-%m-%dT%H:%M:%S.%f}Z {line}",
    "offset": lambda at, line: f"{at.replace(tzinfo=UTC).astimezone(ZONE).isoformat(' ', 'milliseconds')}\t{line}",
    "comma": lambda at, line: f"{at:%Y/%m/%d,%H:%M:%S},{line}",
    "compact": lambda at, line: f"gps1 {at:%Y%m%dT%H%M%S} {line}",
    "day of year": lambda at, line: f"{at:%Y:%j:%H:%M:%S} {line}",
    "month name": lambda at, line: f"[{at:%d-%b-%Y %H:%M:%S}] {line}",
    "ctime": lambda at, line: f"{at.ctime()} {line}",
    "file name": lambda at, line: f"{at:%Y-%m-%d_%H-%M-%S} GPS1 {line}",
    "spaces": lambda at, line: f"{at:%Y %j %H %M %S} {at.microsecond // 1000:03} {line}",
    "zone name": lambda at, line: f"{at + timedelta(hours=13):%Y-%m-%d %H:%M:%S.%f} NZDT {line}",
    "named offset": lambda at, line: f"{at - timedelta(hours=7):%Y-%m-%d %H:%M:%S.%f} (UTC-7) {line}",
    "unix": lambda at, line: f"{unix(at):.2f} {line}",
    "tag block": lambda at, line: tag_block(at) + line,
    "behind": lambda at, line: f"NMEA,{line},{unix(at) * 1000:.0f}",
}
ZONE = timezone(-timedelta(hours=3, minutes=30))
AIS = b"!" + wire.sentence("AIVDM,1,1,,A,15M67FC000G?ufbE`FepT@3n00Sa,0")[1:]


def ubx(payload):
    """RXM-RAWX, which is not decoded."""
    body = b"\x02\x15" + struct.pack("<H", len(payload)) + payload
    low = high = 0
    for byte in body:
        low += byte
        high += low
    return b"\xb5b" + body + bytes([low % 256, high % 256])


def rtcm(payload):
    message = b"\xd3" + struct.pack(">HH", len(payload) + 2, 1005 << 4) + payload
    crc = 0
    for byte in message:
        crc ^= byte << 16
        for _ in range(8):
            crc = crc << 1 ^ (0x1864CFB if crc & 0x800000 else 0)
    return message + crc.to_bytes(3, "big")


class Receiver:
    """Its habits are drawn from the seed, unless they are given."""

    def __init__(self, seed, **habits):
        rng = self.rng = random.Random(seed)
        extras = ["GSA", "GSV", "VTG", "ZDA", "PGRME", "PGRMZ", "HDT", "DPT", "XDR"]
        self.kinds = rng.sample(["RMC", "GGA", "GNS", "GLL"], rng.randint(1, 4)) + rng.sample(extras, rng.randint(0, 9))
        rng.shuffle(self.kinds)
        self.talker = rng.choice(["GP", "GP", "GN", "IN"])
        self.step = rng.choice([0.05, 0.1, 0.2, 1, 1, 2, 59, 590])
        self.time_decimals = rng.choice([2, 3, 6] if self.step < 1 else [0, 0, 1, 2, 3])
        self.decimals = {kind: rng.choice([2, 4, 4, 5, 7, 8, 9]) for kind in ("RMC", "GGA", "GNS", "GLL")}
        self.now = datetime(
            rng.randint(2002, 2060), *rng.choice([(2, 28), (12, 31), (6, 15)]), 23, 59, rng.randrange(60)
        )
        self.stamp = rng.choice([None] * 9 + list(STAMPS))
        self.has_checksums = self.stamp == "behind" or rng.random() < 0.8
        self.has_modes, self.spreads_gsv = rng.random() < 0.7, rng.random() < 0.3
        self.systems = rng.choice([["GP"], ["GP"], ["GP", "GL"], ["GP", "GA", "GB"]])
        self.empty_share, self.lost_fix_share = rng.choice([0, 0.05, 0.4]), rng.choice([0, 0, 0.1])
        self.first_dated, self.gsa_every = rng.choice([0, 0, 0, 7, 60]), rng.choice([1, 1, 5])
        self.line_end = rng.choice(["\r\n", "\r\n", "\n", "\r"])
        self.count = 0
        assert habits.keys() <= vars(self).keys()
        vars(self).update(habits)

    def number(self, low, high):
        rng = self.rng
        if rng.random() < self.empty_share:
            return ""
        return f"{rng.uniform(low, high):0{rng.choice([1, 1, 5])}.{rng.choice([0, 1, 1, 1, 2, 3, 6, 11])}f}"

    def place(self, kind):
        rng, decimals = self.rng, self.decimals[kind]
        lat, lon = (f"{rng.randrange(60):02}.{rng.randrange(10**decimals):0{decimals}}" for _ in range(2))
        return f"{rng.randrange(90):02}{lat},{rng.choice('NS')},{rng.randrange(180):03}{lon},{rng.choice('EW')}"

    def gsa(self, has_fix):
        for system in self.systems:
            used = [f"{prn:02}" for prn in self.rng.sample(range(1, 17), self.rng.randint(0, 12))]
            dops = ",".join(self.number(0.5, 30) for _ in range(3))
            talker, tail = ("GN", f",{['GP', 'GL', 'GA', 'GB'].index(system) + 1}") if self.systems[1:] else ("GP", "")
            mode = self.rng.choice("233") if has_fix else 1
            yield f"{talker}GSA,A,{mode},{','.join((used + [''] * 12)[:12])},{dops}{tail}"

    def gsv(self):
        for system in self.systems[:1] if self.spreads_gsv else self.systems:
            for part in [self.count % 3] if self.spreads_gsv else range(3):
                prns = range(4 * part + 1, min(4 * part + 5, 11))
                views = (
                    f"{prn:02},{self.number(0, 90)},{self.rng.randrange(360):03},{self.count % 50:02}" for prn in prns
                )
                yield f"{system}GSV,3,{part + 1},10,{','.join(views)}" + (",1" if self.systems[1:] else "")

    def bodies(self):
        rng, number, talker = self.rng, self.number, self.talker
        clock = f"{self.now:%H%M%S.%f}"[: 7 + self.time_decimals].rstrip(".")
        quality = 0 if rng.random() < self.lost_fix_share else rng.choice([1, 1, 1, 2, 4, 5, 6])
        # The oracle has no rule for a log that opens near midnight without a fix, as a start-up clock does.
        quality = quality or int(self.count == 0)
        letter, status = "NADPRFE"[quality], "A" if quality else "V"
        mode = f",{letter}" if self.has_modes else ""
        is_dated = self.count >= self.first_dated
        date, zda_date = (f"{self.now:%d%m%y}", f"{self.now:%d,%m,%Y}") if is_dated else ("", ",,")
        speed, course = rng.choice(["0.0", number(0, 900), number(0, 12)]), number(0, 359)
        count, alt, separation = f"{rng.randint(3, 14):02},{number(0.5, 20)}", number(-400, 18000), number(-99, 80)
        for kind in self.kinds:
            place = self.place(kind) if kind in self.decimals and (quality or self.count % 2) else ",,,"
            if kind == "GSA":
                yield from self.gsa(quality) if self.count % self.gsa_every == 0 else ()
            elif kind == "GSV":
                yield from self.gsv()
            else:
                yield {
                    "RMC": f"{talker}RMC,{clock},{status},{place},{speed},{course},{date},3.1,W{mode}",
                    "GGA": f"{talker}GGA,{clock},{place},{quality},{count},{alt},M,{separation},M,,",
                    "GNS": f"{talker}GNS,{clock},{place},N{letter},{count},{alt},{separation},,",
                    "GLL": f"{talker}GLL,{place},{clock},{status}{mode}",
                    "VTG": f"{talker}VTG,{course},T,,M,{speed},N,,K{mode}",
                    "ZDA": f"{talker}ZDA,{clock},{zda_date},00,00",
                    "PGRME": f"PGRME,{course},M,{alt},M,{speed},M",
                    "PGRMZ": f"PGRMZ,{alt},f,3",
                    "HDT": f"HEHDT,{course},T",
                    "DPT": f"SDDPT,{speed},{separation}",
                    "XDR": "IIXDR" + f",C,{alt},C,AIR" * (1 + self.count % 12),
                }[kind]

    def line(self, body):
        text = f"${body}*{parity(body):02X}" if self.has_checksums else f"${body}"
        if self.stamp:
            text = STAMPS[self.stamp](self.now + timedelta(milliseconds=self.rng.randrange(900)), text)
        return (text + self.line_end).encode()

    def cycle(self):
        lines = [self.line(body) for body in self.bodies()]
        self.now += timedelta(seconds=self.step)
        self.count += 1
        return lines

    def log(self, cycles):
        return b"".join(line for _ in range(cycles) for line in self.cycle())


def damaged(rng, line):
    """In a way that a checksum always shows."""
    at = line.index(b",", line.index(b"$"))
    return rng.choice([b"", line[:at] + b"7" + line[at:], line.replace(b"$", b""), line[:at] + b"\xff" + line[at:]])


def random_log(seed, cycles=100):
    """One receiver, with whatever else may share its wire."""
    receiver, rng = Receiver(seed), random.Random(f"wire {seed}")
    trouble = rng.choice(["none", "none", "foreign", "binary", "damage", "cold start", "second receiver"])
    second = Receiver(seed, talker="II", kinds=["GGA", "VTG"], now=receiver.now, step=receiver.step)
    parts = []
    if trouble == "cold start":
        parts += [receiver.line(f"{receiver.talker}RMC,00000{at},V,,,,,,,060180,,,N") for at in range(5)]
        receiver.lost_fix_share = 0
    # The oracle looks ahead to see whether a ZDA opens a cycle, and the decoder learns that from whole cycles.
    if trouble in ("cold start", "damage"):
        receiver.kinds.sort(key=lambda kind: kind == "ZDA")
    for index in range(cycles):
        for line in receiver.cycle():
            is_hit = trouble == "damage" and receiver.has_checksums and rng.random() < 0.05
            parts.append(damaged(rng, line) if is_hit else line)
            if trouble == "foreign" and rng.random() < 0.1:
                payload = rng.randbytes(rng.randrange(200)) + b"\0"
                parts.append(rng.choice([AIS, ubx(payload), rtcm(payload), b"\n# " + line, b"\r\n"]))
                parts.append(b"\n" if receiver.stamp else b"")
        if trouble == "binary" and index % 17 == 9:
            parts.append(wire.frame(51, wire.fix()))
        if trouble == "second receiver":
            parts += second.cycle()
    return b"".join(parts)
