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
    "_threads",
    "_errors",
    "_extras",
    "_core",
    "_records",
    "_motion",
    "_reading",
    "_frames",
    "_writing",
    "_devices",
    "simulator",
    "_cli",
]


def test_the_public_surface_is_the_pinned_one():
    """Lines and columns may be added to surface.txt. Any other change to it breaks somebody's program."""
    assert list(surface.lines()) == (ROOT / "tests" / "project" / "surface.txt").read_text("utf-8").splitlines()


def imported_layers(path):
    depth = len(path.relative_to(PACKAGE).parts)
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level == depth:
            yield from [node.module.split(".")[0]] if node.module else [alias.name for alias in node.names]
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert not re.match(r"(from|import) garminfast\b", ast.unparse(node)), f"{path} must import relatively"


def test_no_layer_imports_a_later_one():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py", PACKAGE / "__main__.py"}:
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        assert layer in LAYERS
        assert set(imported_layers(path)) <= set(LAYERS[: LAYERS.index(layer)]), path
    assert "_reading" in imported_layers(PACKAGE / "_writing" / "files.py")
