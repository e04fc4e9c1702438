"""Each framing that the core can scan, with its format's public name and its collector."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from .. import _core
from .engine.collector import Collector, CollectorState
from .garmin.collector import GarminCollector, GarminState
from .locosys.collector import LocosysCollector, LocosysState


class Format(NamedTuple):
    name: str  # as `format=` and the report have it
    collector: Callable[..., Collector[Any]]
    first_state: Callable[[], CollectorState]


def _document(name: str, module: str, collector: str) -> Format:
    """Its collector is imported with the first such file, which shortens the start of every other job."""

    def make_collector(*arguments: Any) -> Collector[Any]:
        made: Collector[Any] = getattr(import_module(module, __package__), collector)(*arguments)
        return made

    return Format(name, make_collector, CollectorState)


_NAVILINK = Format("navilink", LocosysCollector, partial(LocosysState, record="T_TRACKPOINT"))

FORMAT_OF_FRAMING = {
    _core.FRAMING_GARMIN: Format("garmin", GarminCollector, GarminState),
    _core.FRAMING_USB: Format("garmin-usb", GarminCollector, GarminState),
    _core.FRAMING_NAVILINK: _NAVILINK,
    _core.FRAMING_NAVILINK_RECORDS: _NAVILINK,
    _core.FRAMING_SBP: Format("sbp", LocosysCollector, partial(LocosysState, record="SBP")),
    _core.FRAMING_SBN: Format("sbn", LocosysCollector, partial(LocosysState, record="SBP")),  # for its columns
    _core.FRAMING_FIT: _document("fit", ".fit.collector", "FitCollector"),
    _core.FRAMING_GPX: _document("gpx", ".xml.gpx", "GpxCollector"),
    _core.FRAMING_TCX: _document("tcx", ".xml.tcx", "TcxCollector"),
}
