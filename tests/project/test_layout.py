"""The tree stays one that a stranger can find their way in."""

from collections import Counter

import pytest
from places import ROOT

MOST_FILES = 15


def is_made_by_a_tool(path):
    return path.suffix in (".so", ".pyd") or any(
        part == "__pycache__" or part.startswith(".") or part.endswith(".egg-info") for part in path.parts
    )


@pytest.mark.parametrize("top", ["src", "tests", "benchmarks", "compat", "scripts"])
def test_no_folder_has_more_than_15_files(top):
    files = [path.relative_to(ROOT) for path in (ROOT / top).rglob("*") if path.is_file()]
    counts = Counter(path.parent for path in files if not is_made_by_a_tool(path))
    assert counts
    assert {folder: count for folder, count in counts.items() if count > MOST_FILES} == {}
