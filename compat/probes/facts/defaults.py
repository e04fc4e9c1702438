"""Facts about the defaults that no signature shows, and that options.py cannot try on bb4d613.

They hide behind `**options`, behind a None that stands for a value, or behind a dataclass's factory.
"""

import dataclasses
import io
import os
import termios
from contextlib import suppress
from functools import partial
from itertools import islice

import garminfast as gf
from garminfast.simulator import MODELS, Faults, Simulator

from ..results import tables_of
from . import options

BOUNDS = {"start": (None, "2024-06-01"), "end": (None, "2024-06-01"), "bbox": (None, (0, 0, 20, 50))}
TALKER = {"talker": (None, "GP", "IN")}
LATER_READERS = {
    "open_arrow": lambda path, **given: gf.open_arrow(path, "pvt", **given).read_all().to_pandas().to_csv(),
    "read_dask": lambda path, **given: gf.read_dask(path, "pvt", **given).compute(scheduler="sync").to_csv(),
}
MODEL_OF_DEVICE = {"garmin": "etrex", "navilink": "navigps", "sensor": "gps16x", "nmea": "gps16x"}
TIMEOUTS = (1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5)
# In seconds. One lies between each two timeouts.
PAUSES = (1.2, 1.7, 2.2, 2.7, 3.2, 3.7, 4.2, 4.7)


def describe(streams, logs):
    paths = [*(streams / name for name in options.INPUTS), logs / "files" / "two-receivers.nmea"]
    facts = [*simulator_facts(), *factory_facts()]
    facts += [fact for name in options.READERS | LATER_READERS for fact in reader_facts(name, paths)]
    facts += [fact for device in MODEL_OF_DEVICE for fact in connect_facts(device)]
    return dict(facts)


def reader_facts(name, paths):
    reader = (options.READERS | LATER_READERS)[name]
    tried = TALKER | ({} if name in ("Decoder", "read_frames") else BOUNDS)
    tried |= options.READING if name in LATER_READERS else {}
    return options.option_facts(name, [partial(reader, path) for path in paths], tried)


def connect_facts(device):
    model = MODEL_OF_DEVICE[device]
    tried = TALKER | {"capture": (None,)} | (options.DECODING if device == "nmea" else {})
    yield from options.option_facts(f"connect[{device}]", [partial(first_rows, device, model)], tried)
    yield f"connect[{device}](baudrate): default sets the port to", port_speed(device, model)
    if device != "sensor":  # options.py finds a sensor's timeout.
        yield f"connect[{device}](timeout): default acts as", timeouts_like_default(device, model)


def first_rows(device, model, **given):
    with gf.connect(Simulator(model, 9), device, **given) as gps:
        return gps.download("track").track if device == "navilink" else [log.pvt for log in islice(gps.stream(), 2)]


def timeouts_like_default(device, model):
    def traces(**given):
        return [bytes_on_halting_line(device, model, pause, **given) for pause in PAUSES]

    default = traces()
    # The search for a receiver waits 2 seconds even if told less.
    timeouts = [timeout for timeout in TIMEOUTS if device != "nmea" or timeout >= 2]
    return tuple(timeout for timeout in timeouts if traces(timeout=timeout) == default)


def bytes_on_halting_line(device, model, pause, **given):
    """The host asks again, or tries another speed, if a pause within a frame outlasts its timeout."""
    capture = io.BytesIO()
    simulator = Simulator(model, 6, faults=Faults(pauses=1 if device == "nmea" else 0.3, pause_length=pause))
    with suppress(gf.DeviceError), gf.connect(simulator, device, capture=capture, **given) as gps:
        if device != "nmea":
            gps.download("track")
    return len(capture.getvalue())


def port_speed(device, model):
    with Simulator(model, rate=20).serve() as port, gf.connect(port, device):
        descriptor = os.open(port, os.O_RDWR | os.O_NOCTTY)
        code = termios.tcgetattr(descriptor)[5]
        os.close(descriptor)
    return next(speed for speed in (4800, 9600, 19200, 38400, 57600, 115200) if getattr(termios, f"B{speed}") == code)


def simulator_facts():
    for model, device in MODELS.items():
        if device in ("garmin", "navilink"):
            yield f"Simulator({model!r})(points): default gives", len(Simulator(model).contents().track)
            with gf.connect(Simulator(model, 9), device) as gps:
                filled = [name for name, table in tables_of(gps.download()).items() if len(table)]
            yield from ((f"{model}: download() fetches {name}", "exists") for name in filled)


def factory_facts():
    for kind in (gf.DeviceInfo, gf.Report, gf.SensorConfig, Faults):
        for field in dataclasses.fields(kind):
            if field.default_factory is not dataclasses.MISSING:
                yield f"{kind.__name__}({field.name}): default", repr(field.default_factory())
