"""Packs seeded records and sentences byte by byte, with noisy low bytes and some unknown values."""

import math
import operator
import struct
from functools import reduce

UNKNOWN_FLOAT = 1e25


def frame(id, payload):
    body = bytes([len(payload)]) + payload + bytes([-(id + len(payload) + sum(payload)) % 256])
    return bytes([0x10, id]) + body.replace(b"\x10", b"\x10\x10") + b"\x10\x03"


def serial(packets):
    return b"".join(frame(*packet) for packet in packets)


def usb(packets):
    session_started = struct.pack("<4I", 0, 6, 4, 12345678)
    return session_started + b"".join(struct.pack("<3I", 20, id, len(payload)) + payload for id, payload in packets)


def identity(protocols="", product=999, version=250):
    array = b"".join(struct.pack("<cH", name[:1].encode(), int(name[1:])) for name in protocols.split())
    return [(255, struct.pack("<HH", product, version) + b"Packed unit\0")] + [(253, array)] * bool(array)


def track_points(random, record, count, padding=0):
    for index in range(count):
        position = random.randint(-(2**30), 2**30), random.randint(-(2**31), 2**31 - 2)
        head = struct.pack("<iiI", *((0x7FFFFFFF,) * 2 if index % 41 == 40 else position), 10**9 + index)
        alt, second, third = (UNKNOWN_FLOAT if random.random() < 0.05 else random.uniform(0, 50) for _ in range(3))
        starts, pulse = index % 50 == 0, random.choice((0, 16, 90, 150))
        tails = {
            "D300": ("<B", starts),
            "D301": ("<ffB", alt, second, starts),
            "D302": ("<fffB", alt, second, third, starts),
            "D303": ("<fB", alt, pulse),
            "D304": ("<ffBBB", alt, second, pulse, random.choice((255, 80)), 0),
        }
        yield 34, head + struct.pack(*tails[record]) + bytes(padding)


def fixes(random, count, days=12572, with_satellites=True):
    for index in range(count):
        position = math.radians(random.uniform(-89, 89)), math.radians(random.uniform(-179, 179))
        floats = [random.uniform(1, 30) for _ in range(8)]
        quality = random.randint(1, 5)
        yield 51, struct.pack("<4fh3d4fhI", *floats[:4], quality, 1000.0 + index, *position, *floats[4:], 18, days)
        if with_satellites:
            slots = [(prn, random.choice((-100, 3300, 4125)), prn * 7, prn * 29, prn % 8) for prn in range(1, 12)]
            yield 114, b"".join(struct.pack("<BhBHB", *slot) for slot in [*slots, (255, 0, 0, 0, 0)])


def waypoint(name):
    return 35, struct.pack("<6siiI40s", name.ljust(6), 596523235, 95443718, 0, b"CAF\xc9".ljust(40))


def sensor_records(random):
    """An ephemeris, raw measurements, the clock, the position and an event."""
    floats = [random.random() for _ in range(19)]
    slots = [(random.getrandbits(32), random.uniform(2e7, 3e7), prn * 99, prn % 2, 40, prn, 1) for prn in range(12)]
    return [
        (53, struct.pack("<hH6f7d8fB3x", 268, 0, *floats[:6], 0.01, 5153.6, *floats[6:], 7)),
        (52, struct.pack("<dh", 1000.5, 268) + b"".join(struct.pack("<IdHBBBB", *slot) for slot in slots)),
        (14, struct.pack("<BBHHBB", 6, 1, 2024, 8, 30, 15)),
        (17, struct.pack("<dd", 0.83, 0.19)),
        (13, struct.pack("<4H", 7, 3, 0, 0)),
    ]


def navilink_points(random, count):
    for index in range(count):
        place = random.randint(-89 * 10**7, 89 * 10**7), random.randint(-179 * 10**7, 179 * 10**7), index * 3
        time = 7, 10, 3, 16, *divmod(index, 60)
        yield struct.pack("<HHiiiih6B4B", index, index % 360, 500123, 5400321, *place, *time, 32, 9, 0x5A, 0x7E)


def sbp(random, count):
    """A datalog's header, and then its records."""
    identity = b"\xfdPACKED,000000001,0,V1.0(B0331)"
    header = b"\xa0\xa2" + struct.pack(">H", len(identity)) + identity + struct.pack(">H", sum(identity)) + b"\xb0\xb3"
    yield (struct.pack("<H", len(header)) + header).ljust(64, b"\xff")
    for index in range(count):
        minute, second = divmod(index, 60)
        time = (8 * 12 + 6) << 22 | 21 << 17 | 19 << 12 | minute << 6 | second
        place = 502000000 + random.randint(0, 999), 171000000 + random.randint(0, 999), random.randint(-350, 9000)
        motion = random.randint(0, 3000), random.randint(0, 35999), random.randint(-99, 99)
        yield struct.pack("<BBHIIiiiHHhH", 7, 3, second * 1000 + 250, time, 7, *place, *motion, 0)


def sentence(body):
    return f"${body}*{reduce(operator.xor, body.encode()):02X}\r\n".encode()


def nmea_cycles(random, count, only=None):
    """A second's sentences at a time: one of every released type, or of those named. The log crosses midnight."""
    for index in range(count):
        days, of_day = divmod(86390 + index, 86400)
        time, date = f"{of_day // 3600:02}{of_day // 60 % 60:02}{of_day % 60:02}", f"{1 + days:02}0624"
        lat, lon = f"47{random.uniform(0, 59):07.4f}", f"011{random.uniform(0, 59):07.4f}"
        place = f"{lat},{random.choice('NS')},{lon},{random.choice('EW')}"
        speed, course, alt = (f"{random.uniform(0, most):.1f}" for most in (20, 359, 2000))
        bodies = [
            f"GPRMC,{time},A,{place},{speed},{course},{date},003.1,{random.choice('EW')},A",
            f"GPGGA,{time},{place},1,04,1.2,{alt},M,47.5,M,{random.choice(('', '2.0'))},0123",
            "GPGSA,A,3,02,05,08,11,,,,,,,,,2.5,1.2,2.1",
            f"GPGSV,2,1,05,02,40,083,{random.randint(20, 50)},05,17,308,41,08,07,344,39,11,22,228,45",
            "GPGSV,2,2,05,14,03,010,",
            "PGRME,3.7,M,5.6,M,6.7,M",
            f"GPGLL,{place},{time},A,A",
            f"GPVTG,{course},T,012.5,M,{speed},N,{float(speed) * 1.852:.1f},K,A",
            f"PGRMV,{random.uniform(-9, 9):.1f},1.5,-0.2",
            f"PGRMF,{268 + days},{(604790 + index + 18) % 604800},{date},{time},18,{place},A,2,12,{course},2,1",
            "PGRMB,304.0,100,25,98,12,K,3,R,A",
            "PGRMM,WGS 84",
            f"PGRMZ,{round(float(alt) / 0.3048)},f,3",
            "PGRMT,GPS 16x-HVS software ver. 4.10,P,P,R,R,P,C,31,R",
            "PGRMID,E,MAST,3312345678",
            f"GPALM,32,1,{index % 32 + 1:02},0268,00,441D,4E,16BE,FD5E,A10C9F,4A2DA4,686E81,58CBE1,0A4,001",
        ]
        yield b"".join(sentence(body) for body in bodies if only is None or body[:5] in only)
