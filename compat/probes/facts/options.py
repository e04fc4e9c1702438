"""Facts about the options behind `**options`, which no signature shows. They are found by trying each."""

import io
import warnings
from contextlib import suppress
from functools import partial

import garminfast as gf
from garminfast.simulator import Faults, Simulator

from ..results import tables_of

# For each option: its released default, and then other values.
DECODING = {
    "record": (None, "D304"),
    "errors": ("warn", "raise", "ignore"),
    "fix_rollover": (True, False),
    "not_before": (None, "2024-12-01"),
    "legacy_fix": (None, True, False),
    "encoding": ("cp1252", "cp437"),
}
READING = DECODING | {"format": (None, "garmin", "garmin-usb", "navilink", "sbp"), "threads": (None, 1, 2)}
# A NAVILINK unit sends nothing unasked, so its default leaves no trace here. defaults.py finds it.
TIMEOUTS = {"garmin": (2, 1), "navilink": (None, 4), "sensor": (2, 1)}
# Between them, these react to every decoding option.
INPUTS = ("sensitive-to-options.bin", "pvt-legacy-unit.bin")
READERS = {
    "read": lambda path, **options: tables_of(gf.read(path, **options)),
    "read_track": gf.read_track,
    "read_pvt": gf.read_pvt,
    "read_table": partial(gf.read_table, table="waypoints"),
    "read_frames": gf.read_frames,
    "read_dataframe": lambda path, **options: gf.read_dataframe(path, "pvt", **options).to_csv(),
    "read_arrow": lambda path, **options: gf.read_arrow(path, "pvt", **options).to_pandas().to_csv(),
    "iter_read": lambda path, **options: [tables_of(log) for log in gf.iter_read(path, **options)],
    "Decoder": lambda path, **options: tables_of(gf.Decoder(**options).feed(path.read_bytes())),
}


def describe(folder):
    facts = {}
    for name, reader in READERS.items():
        facts |= option_facts(name, [partial(reader, folder / file) for file in INPUTS], READING)
    for device, model in {"garmin": "etrex", "navilink": "navigps", "sensor": "gps16x"}.items():
        options = DECODING | {"baudrate": (None,), "timeout": TIMEOUTS[device]}
        sessions = [partial(first_rows, device, model), partial(bytes_on_bad_line, device, model)]
        facts |= option_facts(f"connect[{device}]", sessions, options)
    return facts


def option_facts(function, calls, options):
    usual = [outcome(call) for call in calls]
    for name, (default, *others) in options.items():
        is_default = [outcome(call, **{name: default}) for call in calls] == usual
        yield f"{function}({name}): default", repr(default) if is_default else "another value"
        for value in others:
            is_refused = outcome(calls[0], **{name: value}) in ("TypeError", "ValueError")
            yield f"{function}({name}={value!r})", "refused" if is_refused else "accepted"


def outcome(call, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gf.DataWarning)
        try:
            result = call(**options)
        except (TypeError, ValueError, gf.GarminfastError) as error:
            return type(error).__name__
    return by_value(result), sum(each.category is gf.DataWarning for each in caught)


def by_value(result):
    """A form that `==` can compare, in which NaN equals NaN and the padding between columns is left out."""
    if isinstance(result, dict):
        return {name: by_value(part) for name, part in result.items()}
    if isinstance(result, list):
        return [by_value(part) for part in result]
    if hasattr(result, "dtype"):
        return {name: repr(result[name].tolist()) for name in result.dtype.names}
    return result


def first_rows(device, model, **options):
    with gf.connect(Simulator(model, 3), device, **options) as gps:
        return gps.download("track").track if device != "sensor" else next(x.pvt for x in gps.stream() if len(x.pvt))


def bytes_on_bad_line(device, model, **options):
    """A unit goes on sending while the host waits, so the number of its bytes reveals the timeout."""
    capture = io.BytesIO()
    faults = Faults(wrong_mode=True) if device == "sensor" else Faults(drop=0.3, late=0.2, resend_after=2.5)
    simulator = Simulator(model, 60, faults=faults)
    with suppress(gf.DeviceError), gf.connect(simulator, device, capture=capture, **options) as gps:
        gps.configuration() if device == "sensor" else gps.download("track")
    return len(capture.getvalue())
