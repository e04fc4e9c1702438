"""Builds the releases, and gives each to the tests that ask for it."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pytest
from build_commit import RELEASES, ROOT, BuildError, build_commit
from releases import Release
from trees import Tree


@pytest.fixture(scope="session")
def working_tree():
    return Tree(ROOT / "src")


@pytest.fixture(scope="session")
def release_named(working_tree, tmp_path_factory):
    """The builds run in the background, so the first release is compared while a later one still compiles."""
    with ThreadPoolExecutor() as pool:
        builds = {name: pool.submit(build_commit, name) for name in RELEASES}

        @cache
        def release_named(name):
            try:
                return Release(name, Tree(builds[name].result()), working_tree, tmp_path_factory.mktemp(name))
            except BuildError as error:
                pytest.exit(str(error), returncode=1)

        yield release_named


@pytest.fixture
def release(request, release_named):
    return release_named(request.param)


def pytest_collection_modifyitems(items):
    """Puts the tests in the order of their releases, so that none waits for a build while another could run."""

    def place(item):
        name = item.callspec.params.get("release") if hasattr(item, "callspec") else None
        return RELEASES.index(name) if name else len(RELEASES)

    items.sort(key=place)
