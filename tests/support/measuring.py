"""Measures other processes, for the tests and the benchmarks."""

import subprocess
import sys
import textwrap


def run_measured(code, *arguments):
    """Runs code in a new process, where `peak()` and `held()` give its memory. Returns the numbers it prints."""
    prelude = """
        import sys
        import garminfast as gf
        status = lambda key: int(open("/proc/self/status").read().split(key)[1].split()[0]) * 1024
        peak, held = lambda: status("VmHWM:"), lambda: status("VmRSS:")
    """
    program = textwrap.dedent(prelude) + textwrap.dedent(code)
    return [int(word) for word in subprocess.check_output([sys.executable, "-c", program, *arguments]).split()]


def children_cpu_time():
    import resource  # Windows lacks it, and os.times is too coarse

    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
