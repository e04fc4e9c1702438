"""How much memory is left."""

from pathlib import Path


def available_memory() -> int | None:
    """Linux grants more memory than it has, and kills the process that uses it. So it is asked beforehand."""
    try:
        free = _kernel_figures("/proc/meminfo")
        available = (free["MemAvailable:"] + free["SwapFree:"]) * 1024
    except (OSError, KeyError, ValueError):
        return None
    try:
        limit = int(Path("/sys/fs/cgroup/memory.max").read_text())
        return min(available, limit - _kernel_figures("/sys/fs/cgroup/memory.stat")["anon"])
    except (OSError, KeyError, ValueError):
        return available


def _kernel_figures(path: str) -> dict[str, int]:
    return {line.split()[0]: int(line.split()[1]) for line in Path(path).read_text().splitlines()}
