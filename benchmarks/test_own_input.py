"""`make bench INPUT=path`: every reader on a user's own file or folder. It has no base and no targets."""

from importlib.util import find_spec

import pytest
from own_input import SAMPLE_BYTES, SAMPLE_BYTES_OF_SLOW_PEERS
from peers import PEERS, peers_of
from reads import reading_beside_peer
from timing import PeerError
from worker import Job

import garminfast as gf

# Each one's code, and the package that it needs.
READERS = {
    "read": ("gf.read(path, {options})", "numpy"),
    "read_table": ("gf.read_table(path, {table!r}, {options})", "numpy"),
    "iter_read": (
        "sum(len(log.track) + len(log.pvt) + len(log.waypoints) for log in gf.iter_read(path, {options}))",
        "numpy",
    ),
    "read_dataframe": ("gf.read_dataframe(path, {table!r}, {options})", "pandas"),
    "read_arrow": ("gf.read_arrow(path, {table!r}, {options})", "pyarrow"),
    "open_arrow": ("sum(batch.num_rows for batch in gf.open_arrow(path, {table!r}, {options}))", "pyarrow"),
    "read_dask": ("gf.read_dask(path, {table!r}, {options}).compute(num_workers=threads)", "dask"),
}
ALL_TABLES = ("read", "iter_read")


def pytest_generate_tests(metafunc):
    # Its name is part of each benchmark's, so that saved runs of other inputs are told apart.
    metafunc.parametrize("name", [metafunc.config.own_input.path.name])
    if "peer" in metafunc.fixturenames:
        formats = metafunc.config.own_input.plain_files
        pairs = [(each, peer.name) for each in formats for peer in peers_of(each)]
        no_peer = pytest.param(None, None, marks=pytest.mark.skip(reason="no peer reads this input"))
        metafunc.parametrize(("format", "peer"), pairs or [no_peer])


@pytest.fixture
def given(pytestconfig, name):
    return pytestconfig.own_input


@pytest.mark.parametrize("threads", [1, None], ids=["one_thread", "all_threads"])
@pytest.mark.parametrize("reader", READERS)
def test_reader(reader, threads, given, bench):
    code, package = READERS[reader]
    if not find_spec(package):
        pytest.skip(f"{reader} needs {package}, which is not installed")
    job = Job(code.format(table=given.table, options="errors='ignore', threads=threads"), given.path, threads)
    timing = bench.timing(reader, job).beside_floor(given.floor_size).run(given.rounds)
    timing.report_rate(given.rows)
    assert sum(timing.outcome.rows.values()) >= given.rows if reader in ALL_TABLES else timing.rows == given.rows


def test_beside_peer(format, peer, given, bench):
    peer = PEERS[peer]
    files = given.sample(format, SAMPLE_BYTES_OF_SLOW_PEERS if peer.is_known else SAMPLE_BYTES)
    if not files:
        pytest.skip(f"{peer.name} would take too long for a file of this size")
    size = sum(path.stat().st_size for path in files)
    work = f"{len(files)} {format} file{'s' * (len(files) > 1)}, {size / 1000:,.1f} kB"
    table = "track" if len(gf.read_track(files[0], errors="ignore")) else "pvt"
    try:
        timing = reading_beside_peer(bench, work, peer, format, files, table)
    except PeerError as error:
        pytest.skip(f"{work}: {error}")
    assert timing.run(rounds=2 if peer.is_known else 6).rows
