"""What programs keep between versions: recordings, settings files and pickles."""

import pickle
import pickletools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import garminfast as gf
from garminfast.simulator import Simulator

from .results import attempt, contents_of, fields_of

SETTINGS = {"altitude": 1250.5, "fix_mode": "3d", "pps_length_ms": 200, "dead_reckoning_time": 12}
PICKLED_INPUTS = ("damaged-mixed.bin", "model-vista-h.bin", "usb.bin", "navilink-framed.bin", "datalog.sbp")
PICKLE_PROTOCOLS = (2, 4, 5)


def run_command(*arguments):
    command = [sys.executable, "-c", "from garminfast._cli import main; main()", *map(str, arguments)]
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
    openers = {".bin": open_recording, ".toml": load_settings, ".pickle": unpickle}
    return {
        path.name: {openers[path.suffix].__name__: attempt(lambda path=path: openers[path.suffix](path))}
        for path in sorted(folder.iterdir())
    }


def open_recording(path):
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
    return {"settings": fields_of(value)} if isinstance(value, gf.SensorConfig) else contents_of(value)


def modules_in_new_pickles(inputs):
    """Every string in a pickle that starts like one of our modules. Early protocols put the class behind a space."""
    arguments = [argument for data in pickles(inputs).values() for _, argument, _ in pickletools.genops(data)]
    return {text.split()[0] for text in arguments if isinstance(text, str) and text.startswith("garminfast")}
