"""What Locosys loggers give: NAVILINK's records, in frames or bare, and the logs SBP and SBN."""

import re
from functools import partial
from typing import Any

from ... import _core
from ..._sources.source import Source
from ..._tables.options import Options
from ..descriptor import Format, evidence_of
from .collector import LocosysCollector
from .proof import proves_navilink_records, proves_sbp

# Bare records also lie inside NAVILINK frames, so they count only in a head that would hold a whole frame.
_SBP_RECORD = 32  # bytes
_ENOUGH_FOR_A_FRAME = 1 << 16
_HEAD = 1 << 12
_SBP_HEADER = re.compile(rb"..\xa0\xa2\0.\xfd", re.DOTALL)
_REMAINS_OF_SBP_HEADER = re.compile(rb"\xa0\xa2\0.\xfd|,V\d\.\d|\xb0\xb3\xff\xff", re.DOTALL)


def _format(name: str, record: str, scanner: type[_core.Scanner], **more: Any) -> Format:
    def parser(tables: _core.Tables, options: Options) -> _core.Parser:
        return _core.LocosysParser(tables, options.fix_rollover, options.first_microsecond(), scanner(), options.extra)

    return Format(name, partial(LocosysCollector, record), parser, scanner, **more)


def _evidence_of_bare_records(head: memoryview, is_whole: bool) -> int:
    if not is_whole and len(head) < _ENOUGH_FOR_A_FRAME:
        return 0
    covered = evidence_of(_core.RecordScanner, head, is_whole)
    return 0 if covered and evidence_of(_core.NavilinkScanner, head, is_whole) else covered


def _has_sbp_header(source: Source) -> bool:
    head = source.peek(_HEAD)
    is_whole_header = _SBP_HEADER.match(head)
    if not (is_whole_header or _REMAINS_OF_SBP_HEADER.search(head[:1024])):
        return False
    if evidence_of(_core.SbnScanner, head, True) * 2 > len(head):  # an SBN log has the same header
        return False
    if is_whole_header:
        return True
    # A capture of a datalog download holds the same records, but in frames.
    if evidence_of(_core.NavilinkScanner, head, True):
        return False
    return evidence_of(_core.SbpScanner, head, True) * 2 > len(head) and proves_sbp(head, True)


def _resembles_sbp(source: Source) -> bool:
    """Whether it has the header, or starts with little else than possible records and blank memory."""
    head = source.peek(_ENOUGH_FOR_A_FRAME)
    used = _used_size(head)
    return _has_sbp_header(source) or evidence_of(_core.SbpScanner, head, True) * 2 >= used - used % _SBP_RECORD


def _used_size(head: memoryview) -> int:
    used = len(bytes(head).rstrip(b"\xff\0"))
    return used if used or len(head) < _ENOUGH_FOR_A_FRAME else len(head)  # anything may follow a blank head


NAVILINK_FRAMES = _format(
    "navilink", "T_TRACKPOINT", _core.NavilinkScanner, evidence=partial(evidence_of, _core.NavilinkScanner)
)
NAVILINK_RECORDS = _format(
    "navilink", "T_TRACKPOINT", _core.RecordScanner, evidence=_evidence_of_bare_records, proof=proves_navilink_records
)
SBP = _format("sbp", "SBP", _core.SbpScanner, has_signature=_has_sbp_header, proof=proves_sbp, resembles=_resembles_sbp)
# Its rows are those of SBP. With such a lead, what another format has found is chance.
SBN = _format("sbn", "SBP", _core.SbnScanner, evidence=partial(evidence_of, _core.SbnScanner), lead=8)
