"""The jobs that several benchmarks share."""

from timing import skip_unless_installed
from worker import Job


def reading(reader, path, threads=None, source="path", **options):
    """`source` is "data" for a file's bytes in memory."""
    keywords = "".join(f", {name}={value!r}" for name, value in options.items())
    return Job(f"gf.{reader}({source}{keywords}, threads=threads)", path, threads)


def reading_beside_peer(bench, work, peer, format, files, table, at_least=None):
    """Both sides read the same plain files from the disk, with as many threads. Returns the timing, not yet run."""
    skip_unless_installed(peer)
    threads = 1 if peer.threads == "1" else None
    job = reading("read_arrow", tuple(files), threads, "list(path)", table=table, errors="ignore")
    ours = f"gf.read_table(list(path), {table!r}, errors='ignore')"
    return bench.timing(work, job).beside_peer(peer, format, ours, at_least=at_least)
