"""The one list of formats. A source is tried against them in this order."""

from .fit.format import FIT
from .garmin.format import GARMIN_SERIAL, GARMIN_USB
from .locosys.format import NAVILINK_FRAMES, NAVILINK_RECORDS, SBN, SBP
from .tabular.format import CSV, FEATHER, PARQUET
from .xml.format import GPX, TCX

FORMATS = (GARMIN_SERIAL, FIT, GPX, TCX, GARMIN_USB, NAVILINK_FRAMES, NAVILINK_RECORDS, SBP, SBN, PARQUET, FEATHER, CSV)
