"""Each framing that the core can scan, with its format's public name and its collector."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from .. import _core
from .engine.collector import Collector, CollectorState
from .fit.collector import FitCollector
from .garmin.collector import GarminCollector, GarminState
from .locosys.collector import LocosysCollector, LocosysState
from .xml.gpx import GpxCollector
from .xml.tcx import TcxCollector


class Format(NamedTuple):
    name: str  # as `format=` and the report have it
    collector: type[Collector[Any]]
    first_state: Callable[[], CollectorState]


_NAVILINK = Format("navilink", LocosysCollector, partial(LocosysState, record="T_TRACKPOINT"))

FORMAT_OF_FRAMING = {
    _core.FRAMING_GARMIN: Format("garmin", GarminCollector, GarminState),
    _core.FRAMING_USB: Format("garmin-usb", GarminCollector, GarminState),
    _core.FRAMING_NAVILINK: _NAVILINK,
    _core.FRAMING_NAVILINK_RECORDS: _NAVILINK,
    _core.FRAMING_SBP: Format("sbp", LocosysCollector, partial(LocosysState, record="SBP")),
    _core.FRAMING_SBN: Format("sbn", LocosysCollector, partial(LocosysState, record="SBP")),  # for its columns
    _core.FRAMING_FIT: Format("fit", FitCollector, CollectorState),
    _core.FRAMING_GPX: Format("gpx", GpxCollector, CollectorState),
    _core.FRAMING_TCX: Format("tcx", TcxCollector, CollectorState),
}
