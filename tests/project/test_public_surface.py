"""What is public is kept for good, and imports run one way."""

import ast
import re

import surface
from places import ROOT

PACKAGE = ROOT / "src" / "garminfast"
LAYERS = [
    "_version",
    "_help",
    "_messages",
    "_unpickle",
    "_pickling",
    "_threads",
    "_errors",
    "_extras",
    "_memory",
    "_core",
    "_records",
    "_motion",
    "_sources",
    "_tables",
    "_formats",
    "_engine",
    "_reading",
    "_frames",
    "_writing",
    "_plotting",
    "_devices",
    "simulator",
    "_cli",
]


def test_the_public_surface_is_the_pinned_one():
    """Lines and columns may be added to surface.txt. Any other change to it breaks somebody's program."""
    assert list(surface.lines()) == (ROOT / "tests" / "project" / "surface.txt").read_text("utf-8").splitlines()


def is_record(parts):
    """The tables' columns come from the records of each format, so those count as part of `_records`."""
    return parts[0] == "_formats" and "records" in parts


def imported_layers(path):
    depth = len(path.relative_to(PACKAGE).parts)
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level == depth:
            if not is_record(parts := (node.module or "").split(".")):
                yield from parts[:1] if node.module else [alias.name for alias in node.names]
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert not re.match(r"(from|import) garminfast\b", ast.unparse(node)), f"{path} must import relatively"


def test_no_layer_imports_a_later_one():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py", PACKAGE / "__main__.py"}:
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        assert layer in LAYERS
        end = LAYERS.index("_records") + 1 if is_record(path.relative_to(PACKAGE).parts) else LAYERS.index(layer)
        assert set(imported_layers(path)) <= set(LAYERS[:end]), path
    assert "_tables" in imported_layers(PACKAGE / "_writing" / "files.py")
