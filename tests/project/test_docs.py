"""The manual leaves out nothing that is public, its links lead somewhere, and its messages are the product's."""

import ast
import re

import pytest
from manual import PAGES, text_of
from places import ROOT

import garminfast as gf
from garminfast import _core
from garminfast._cli import garminfast as command_line
from garminfast._motion.tables import SEGMENT_COLUMNS, STOP_COLUMNS
from garminfast._records.schemas import SCHEMAS
from garminfast.simulator import MODELS, Faults

pytestmark = pytest.mark.unsanitized


@pytest.mark.parametrize(
    ("page", "names"),
    [
        (
            "tables.md",
            {*SCHEMAS, *(re.sub(r"_\d+$", "_1", name) for each in SCHEMAS.values() for name in each.columns)},
        ),
        ("simulator.md", {*MODELS, *vars(Faults())}),
        ("sensors.md", set(vars(gf.SensorConfig()))),
        ("reading.md", {*vars(gf.Report("")), *(name for name in gf.__all__ if "read" in name)}),
        ("motion.md", {*_core.STEP_DTYPE.names, *SEGMENT_COLUMNS, *STOP_COLUMNS}),
        ("command-line.md", set(command_line.commands)),
    ],
)
def test_the_page_names_them_all(page, names):
    assert names - set(re.findall(r"\w[\w-]*", text_of(page))) == set()


def flags_of(command):
    """Each option's long spellings."""
    for option in command.params:
        if names := {name for name in (*option.opts, *option.secondary_opts) if name.startswith("--")}:
            yield names
    for each in getattr(command, "commands", {}).values():
        yield from flags_of(each)


def test_the_page_of_commands_names_every_flag():
    named = set(re.findall(r"--[\w-]+", text_of("command-line.md")))
    assert [names for names in flags_of(command_line) if not names & named] == []


def test_no_two_pages_have_one_name():
    """These tests know a page by its name, so one of the two would go unchecked."""
    assert set(ROOT.glob("docs/**/*.md")) - set(PAGES.values()) == set()


def links(page):
    """The file and the anchor of each link within the repository."""
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        yield (PAGES[page].parent / target if target else PAGES[page]).resolve(), anchor


def anchors(path):
    prose = re.sub(r"^```.*?^```", "", path.read_text("utf-8"), flags=re.M | re.S)
    return [
        re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in re.findall("^#+ (.*)", prose, re.M)
    ]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path)


def test_the_readme_lists_every_page():
    assert {path.resolve() for path in ROOT.glob("docs/**/*.md")} - {path for path, _ in links("README.md")} == set()


def test_the_manual_points_to_every_picture():
    files = {path.resolve() for path in ROOT.glob("docs/**/*.png")}
    assert files - {path for page in PAGES for path, _ in links(page)} == set()


def texts_in_the_source():
    """Each string and f-string, but no docstring."""
    for path in (ROOT / "src").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.JoinedStr):
                yield "".join(part.value if isinstance(part, ast.Constant) else "…" for part in node.values)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                yield node.value


def test_each_quoted_message_is_in_the_product():
    quoted = re.findall(r"^\| `([^`]+)` \|", text_of("troubleshooting.md"), re.M)
    source = "\n".join(texts_in_the_source())
    assert quoted
    assert [message for message in quoted if message not in source] == []
