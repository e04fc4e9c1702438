"""The command line is a client like any other, and so is each part of the device layer to the others."""

import ast

import pytest
from places import ROOT

PACKAGE = ROOT / "src" / "garminfast"


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def private_uses(source):
    """The private members of other objects, and the private names of other modules, that this code uses."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute) and is_private(node.attr) and ast.unparse(node.value) != "self":
            yield ast.unparse(node)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "setattr", "hasattr"):
            if isinstance(node.args[1], ast.Constant) and is_private(node.args[1].value):
                yield ast.unparse(node)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield from (alias.name for alias in node.names if is_private(alias.name))


# `Simulator` is public, so the method that `connect` calls on it has to have an underscore.
@pytest.mark.parametrize(("folder", "allowed"), [("_cli", []), ("_devices", ["port._open"]), ("simulator", [])])
def test_no_private_member_of_another_object_is_used(folder, allowed):
    sources = [path.read_text(encoding="utf-8") for path in (PACKAGE / folder).rglob("*.py")]
    assert sources
    assert [use for source in sources for use in private_uses(source)] == allowed


@pytest.mark.parametrize("code", ["gps._link", "self.gps._stop()", "getattr(gps, '_link')", "from .a import _b"])
def test_each_kind_of_use_is_found(code):
    assert len(list(private_uses(code))) == 1
