"""Ingests many sensors at once with asyncio, into one Parquet file.

    python examples/sensors_to_parquet.py fixes.parquet /dev/ttyUSB0 /dev/ttyUSB1 --seconds 600
    python examples/sensors_to_parquet.py fixes.parquet --simulate 20

A Decoder does no I/O, so the event loop can own the ports. It watches their descriptors, which needs Linux or macOS.
"""

import argparse
import asyncio
import os
from contextlib import ExitStack

import pyarrow as pa
import pyarrow.parquet as pq
import serial

import garminfast as gf
from garminfast.simulator import Simulator

# NMEA and binary fixes both have these.
COLUMNS = ["time", "lat", "lon", "alt", "vel_east", "vel_north", "fix"]
ROWS_PER_GROUP = 50_000


async def ingest(port: str, baudrate: int, seconds: float, batches: asyncio.Queue[pa.Table | None]) -> None:
    loop, decoder, is_unplugged = asyncio.get_running_loop(), gf.Decoder(), asyncio.Event()

    def keep(log: gf.Log) -> None:
        if len(log.pvt):
            table = gf.to_arrow(log.pvt).select(COLUMNS)
            batches.put_nowait(table.append_column("sensor", pa.repeat(port, len(table))))

    def read() -> None:
        try:
            data = os.read(line.fileno(), 1 << 16)
        except OSError:
            data = b""
        keep(decoder.feed(data))
        if not data:
            is_unplugged.set()

    with serial.Serial(port, baudrate) as line:
        loop.add_reader(line, read)
        try:
            await asyncio.wait_for(is_unplugged.wait(), seconds)
            print(f"{port} was unplugged")
        except TimeoutError:
            pass
        finally:
            loop.remove_reader(line)
            keep(decoder.close())


async def store(path: str, batches: asyncio.Queue[pa.Table | None]) -> None:
    schema = gf.to_arrow(gf.read_pvt(b"", columns=COLUMNS)).schema.append(pa.field("sensor", pa.string()))
    with pq.ParquetWriter(path, schema) as writer:
        has_ended = False
        while not has_ended:
            group, rows = [schema.empty_table()], 0
            while rows < ROWS_PER_GROUP and not has_ended:
                if not (has_ended := (batch := await batches.get()) is None):
                    group.append(batch)
                    rows += len(batch)
            # In a thread, so that the ports are still read meanwhile.
            await asyncio.to_thread(writer.write_table, pa.concat_tables(group))


async def ingest_all(path: str, ports: list[str], baudrate: int, seconds: float) -> None:
    batches: asyncio.Queue[pa.Table | None] = asyncio.Queue()
    storing = asyncio.create_task(store(path, batches))
    try:
        async with asyncio.TaskGroup() as sensors:
            for port in ports:
                sensors.create_task(ingest(port, baudrate, seconds, batches))
    finally:
        batches.put_nowait(None)
        await storing


def main() -> None:
    parser = argparse.ArgumentParser(description="Ingests many sensors at once into one Parquet file.")
    parser.add_argument("out")
    parser.add_argument("ports", nargs="*")
    parser.add_argument("--baudrate", type=int, default=4800)
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--simulate", type=int, default=0, metavar="COUNT", help="add sensors of 50 fixes each")
    given = parser.parse_args()
    with ExitStack() as simulators:
        for seed in range(given.simulate):
            given.ports.append(simulators.enter_context(Simulator("gps16x", 50, seed=seed, rate=50).serve()))
        asyncio.run(ingest_all(given.out, given.ports, given.baudrate, given.seconds))
    print(f"{given.out}: {pq.read_metadata(given.out).num_rows} fixes from {len(given.ports)} sensors")


if __name__ == "__main__":
    main()
