"""Makes a service manager's stop, a closed terminal and Windows' Ctrl-Break act as Ctrl-C does."""

import signal
from typing import Any, NoReturn

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def _interrupt(*_: Any) -> NoReturn:
    # These often come in pairs, and the second must not cut short the goodbye to a device.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def interrupt_on_stop_signals() -> None:
    for number in STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _interrupt)
