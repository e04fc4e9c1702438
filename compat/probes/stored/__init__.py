"""What programs keep between versions: recordings, settings files and pickles."""

import pickle
import pickletools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import garminfast as gf
from garminfast.simulator import Simulator

from ..cases import attempt
from ..facts.options import by_value
from ..results import contents_of, fields_of
from ..sources import BOX, FORMATS, SPAN, logs_in

SETTINGS = {"altitude": 1250.5, "fix_mode": "3d", "pps_length_ms": 200, "dead_reckoning_time": 12}
PICKLED_INPUTS = ("damaged-mixed.bin", "model-vista-h.bin", "usb.bin", "navilink-framed.bin", "datalog.sbp")
PICKLED_LOGS = (*FORMATS, "course.tcx", "damaged-ride.fit", "ride-stamped.nmea", "later-sentences.nmea", "empty.bin")
PICKLE_PROTOCOLS = (2, 4, 5)


def run_command(*arguments):
    command = [sys.executable, "-m", "garminfast", *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    if result.returncode:
        raise RuntimeError(f"garminfast {' '.join(command[3:])} failed: {result.stderr}")


def store(inputs, folder):
    """Writes one of each. Those on a pseudo-terminal take real time, so they run side by side."""
    with ThreadPoolExecutor() as pool:
        jobs = [
            pool.submit(record, Simulator("etrex", rate=20), "garmin", folder / "recording-handheld.bin"),
            pool.submit(record, Simulator("gps16x", 8, rate=4), "sensor", folder / "recording-sensor.bin"),
            pool.submit(save_settings, folder / "settings.toml"),
        ]
        for name, data in pickles(inputs).items():
            (folder / name).write_bytes(data)
    for job in jobs:
        job.result()


def store_logs(logs, folder):
    """What only eef0135 and later can store: pickles of its formats, filters and folders, and NMEA recordings."""
    values = {path.name: gf.read(path) for path in logs_in(logs / "files") if path.name in PICKLED_LOGS}
    values |= {name: gf.read(logs / name) for name in ("tracks", "both", "flawed.zip")}
    values["part-of-both"] = gf.read(logs / "both", bbox=BOX, **SPAN)
    values["step"] = gf.Decoder().feed((logs / "files" / "ride.nmea").read_bytes())
    with gf.connect(Simulator("forerunner305", 50)) as gps:
        values["download"] = gps.download()
    for name, log in values.items():
        for protocol in PICKLE_PROTOCOLS:
            (folder / f"log-of-{name}-protocol-{protocol}.pickle").write_bytes(pickle.dumps(log, protocol))
    (folder / "report.pickle").write_bytes(pickle.dumps(values["flawed.zip"].report))
    (folder / "device.pickle").write_bytes(pickle.dumps(values["download"].device))
    gf.write(values["tracks"], folder / "written-tracks.gpx")
    gf.write(values["ride-stamped.nmea"], folder / "written-fixes.gpx")
    record(Simulator("gps16x", rate=20), "nmea", folder / "recording-receiver.bin")


def record(simulator, device, path):
    with simulator.serve() as port:
        run_command("record", port, path, "--device", device, "--duration", "1s")
    assert len(gf.read_pvt(path)), f"{path.name} holds no fix"


def save_settings(path):
    simulator = Simulator("gps16x", rate=4)
    with gf.connect(simulator, "sensor") as gps:
        gps.configure(**SETTINGS)
    with simulator.serve() as port:
        run_command("sensor", "show", port, "--save", path)


def pickles(inputs):
    values = {f"log-of-{name}": gf.read(inputs / name) for name in PICKLED_INPUTS}
    rich = values["log-of-damaged-mixed.bin"]
    assert rich.report.damage and rich.device and len(rich.sentences["RMC"])
    values["sensor-config"] = gf.SensorConfig(**SETTINGS)
    return {
        f"{name}-protocol-{protocol}.pickle": pickle.dumps(value, protocol)
        for name, value in values.items()
        for protocol in PICKLE_PROTOCOLS
    }


def open_folder(folder):
    """Results in the form of `results.read_folder`."""
    openers = {".bin": open_file, ".gpx": open_file, ".toml": load_settings, ".pickle": unpickle}
    return {
        path.name: {openers[path.suffix].__name__: attempt(lambda path=path: openers[path.suffix](path))}
        for path in sorted(folder.iterdir())
    }


def open_file(path):
    return contents_of(gf.read(path))


def load_settings(path):
    simulator = Simulator("gps16x", rate=4)
    with simulator.serve() as port:
        run_command("sensor", "set", port, "--load", path)
        with gf.connect(port, "sensor") as gps:
            settings = fields_of(gps.configuration())
    assert SETTINGS.items() <= settings.items(), f"the sensor did not take the file's settings: {settings}"
    return {"settings": settings}


def unpickle(path):
    value = pickle.loads(path.read_bytes())
    if not isinstance(value, gf.Log):
        return {"settings" if isinstance(value, gf.SensorConfig) else type(value).__name__: fields_of(value)}
    # A Log that has opened whole can also be shown and stored again. Its notes are data, and keep their wording.
    assert repr(value)
    again = pickle.loads(pickle.dumps(value))
    assert by_value(contents_of(again)) == by_value(contents_of(value)), "it changes when it is pickled again"
    return contents_of(value) | {"notes": {"texts": list(value.report.notes)}}


def modules_in_new_pickles(inputs):
    """Every string in a pickle that starts like one of our modules. Early protocols put the class behind a space."""
    arguments = [argument for data in pickles(inputs).values() for _, argument, _ in pickletools.genops(data)]
    return {text.split()[0] for text in arguments if isinstance(text, str) and text.startswith("garminfast")}
