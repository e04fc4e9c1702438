"""Describes what is public as facts: pairs of a subject and a value, such as ("f(x): default", "None").

The working tree must have every fact of the release, so each is small enough that an addition leaves it true.
The exception is a set of required arguments, which may shrink.
"""

import dataclasses
import inspect
import tomllib
from pathlib import Path

import click

import garminfast as gf
from garminfast import simulator
from garminfast._cli import garminfast as command_line

MODEL_OF_DEVICE = {"garmin": "etrex", "navilink": "gt31", "sensor": "gps16x"}


def describe():
    facts = [*module_facts(gf), *module_facts(simulator), *command_facts("$ garminfast", command_line)]
    facts += [(f"simulator model {model}", device) for model, device in simulator.MODELS.items()]
    for device, model in MODEL_OF_DEVICE.items():
        with gf.connect(simulator.Simulator(model, 9), device) as gps:
            facts += member_facts(f"{device} device", gps)
    project = tomllib.loads((Path(gf.__file__).parents[2] / "pyproject.toml").read_text())["project"]
    facts += [(f"extra {name}", "exists") for name in project["optional-dependencies"]]
    facts += [(f"console script {name}", "exists") for name in project["scripts"]]
    return dict(facts)


def module_facts(module):
    for short_name in module.__all__:
        name, value = f"{module.__name__}.{short_name}", getattr(module, short_name)
        yield name, "exists"
        if inspect.isclass(value) and issubclass(value, Exception):
            yield from ((f"{name}: base {base.__name__}", "exists") for base in value.__mro__[1:])
            yield from ((f"{name}.{attribute}", repr(default)) for attribute, default in vars(value("")).items())
        elif callable(value) and value is not gf.Log:  # Only the package makes Logs.
            yield from signature_facts(name, value)
        if inspect.isclass(value):
            yield from member_facts(name, value)
        if dataclasses.is_dataclass(value):
            yield from ((f"{name}.{field.name}", "attribute") for field in dataclasses.fields(value))


def member_facts(owner_name, owner):
    for member in dir(owner):
        if not member.startswith("_") or member in ("__enter__", "__exit__"):
            name, value = f"{owner_name}.{member}", inspect.getattr_static(owner, member)
            yield name, "method" if inspect.isfunction(value) else "attribute"
            if inspect.isfunction(value) and not member.startswith("_"):
                yield from signature_facts(name, value)


def signature_facts(name, function):
    required = set()
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for place, each in enumerate(parameters):
        # The name of a positional-only parameter is free to change.
        label = f"argument {place}" if each.kind == each.POSITIONAL_ONLY else each.name
        if each.kind == each.VAR_POSITIONAL:
            yield f"{name}(*): place", place
        elif each.kind != each.VAR_KEYWORD:  # options.py tries what hides behind these.
            if each.kind != each.KEYWORD_ONLY:
                yield f"{name}({label}): place", place
            if each.default is each.empty:
                required.add(label)
                yield f"{name}({label})", "exists"
            else:
                yield f"{name}({label}): default", repr(each.default)
    yield f"{name}: required arguments", required


def command_facts(path, command):
    required = set()
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for each in command.params:
        is_argument = each in arguments
        labels = [f"argument {arguments.index(each)}"] if is_argument else each.opts + each.secondary_opts
        if each.required:
            required.update(labels)
        for label in labels:
            name = f"{path} {label}"
            yield f"{name}: default", repr(each.to_info_dict()["default"])
            yield from ((f"{name}: choice {choice}", "exists") for choice in getattr(each.type, "choices", ()))
            if each.multiple or each.nargs == -1:
                yield f"{name}: repetition", "allowed"
            if not is_argument:
                switch = "switches off" if label in each.secondary_opts else "switches on"
                yield name, switch if each.is_flag else f"takes {each.nargs} value(s)"
    yield f"{path}: required arguments", required
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_facts(f"{path} {name}", inner)
