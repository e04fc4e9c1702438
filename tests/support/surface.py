"""Describes all that is public, a line for each thing. Run it to print what tests/project/surface.txt should hold."""

import dataclasses
import inspect
import re

import click

import garminfast as gf
from garminfast import _core, simulator
from garminfast._cli import garminfast as command_line
from garminfast._devices.connect import ConnectOptions
from garminfast._devices.device import Device
from garminfast._records.schemas import READABLE
from garminfast._tables.options import Options, TableOptions


def call(function):
    """The parameters with their defaults, and without their annotations."""
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(bare))


def members(name, owner):
    for member in dir(owner):
        if not member.startswith("_"):
            value = inspect.getattr_static(owner, member)
            yield f"{name}.{member}" + (call(value) if inspect.isfunction(value) else "")


def names(module):
    for name in module.__all__:
        value, name = getattr(module, name), f"{module.__name__}.{name}"
        if dataclasses.is_dataclass(value):
            for field in dataclasses.fields(value):
                yield f"{name}.{field.name}" + ("" if field.default is dataclasses.MISSING else f" = {field.default!r}")
        elif inspect.isclass(value) and issubclass(value, Exception):
            extras = "".join(f" .{attribute}" for attribute in vars(value("")))
            yield f"{name}({', '.join(base.__name__ for base in value.__bases__)}){extras}"
        elif inspect.isclass(value) and issubclass(value, Device):
            yield name  # its members are listed by its kind of device
        elif inspect.isclass(value):
            yield name + ("" if value is gf.Log else call(value))
            yield from members(name, value)
        else:
            yield name + (call(value) if callable(value) else "")


def commands(command, path):
    for parameter in command.params:
        choices = "|".join(getattr(parameter.type, "choices", ()))
        spellings = parameter.opts + parameter.secondary_opts if isinstance(parameter, click.Option) else None
        yield " ".join(filter(None, [path, *(spellings or [parameter.name.upper()]), choices]))
    for name, inner in getattr(command, "commands", {}).items():
        yield f"{path} {name}"
        yield from commands(inner, f"{path} {name}")


def lines():
    yield from names(gf)
    yield from (f"reader option {name} = {getattr(Options(), name, None)!r}" for name in TableOptions.__annotations__)
    yield from (f"connect option {name}" for name in ConnectOptions.__annotations__)
    for device, model in {"garmin": "etrex", "navilink": "gt31", "sensor": "gps16x", "nmea": "gps16x"}.items():
        with gf.connect(simulator.Simulator(model, 9), device) as gps:
            yield from members(f"{device} device", gps)
    yield from names(simulator)
    yield from (f"model {model} is a {device} device" for model, device in simulator.MODELS.items())
    for table, schema in READABLE.items():
        columns = " ".join(f"{name}:{re.sub('U[0-9]+', 'str', kind)}" for name, kind in schema.columns.items())
        yield f"table {table}: {columns}"
    for record, (_, columns) in _core.TRACK_RECORDS.items():
        yield f"record {record}: {' '.join(columns)}"
    yield from commands(command_line, "$ garminfast")


if __name__ == "__main__":
    print(*lines(), sep="\n")
