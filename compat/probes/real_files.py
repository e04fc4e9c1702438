"""What eef0135 makes of the files of real devices, and of the miniatures of their quirks."""

import garminfast as gf

from .cases import case
from .commands import info
from .motion import measured
from .readers import read_dataframe, read_stepwise
from .results import read
from .sources import logs_in


def cases(*folders):
    for folder in folders:
        for path in logs_in(folder):
            yield case(path.name, "read", read, path)
            yield case(path.name, "iter_read", read_stepwise, path)
            yield case(path.name, "info --json", info, path)
            yield case(path.name, "read_dataframe", read_main_dataframe, path)
            yield case(path.name, "steps and segments", measured_file, path, max_speed=100)


def main_table(path):
    return "pvt" if len(gf.read(path, errors="ignore").pvt) else "track"


def read_main_dataframe(path):
    return read_dataframe(path, main_table(path))


def measured_file(path, **limits):
    return measured(gf.read_table(path, main_table(path), errors="ignore"), **limits)
