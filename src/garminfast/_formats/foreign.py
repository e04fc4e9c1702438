"""Names the formats that people bring by mistake."""

import re

from .._errors import FormatError
from .._messages import Message, Option
from .._sources.source import Source

_XML = rb"(\xef\xbb\xbf)?\s*(<[?!].{0,2000}?)?<(\w+:)?"
_HEX_LINE = rb"(\w++:?[ \t]++)?((0x|\\x)?([0-9a-f]{2}){1,2}[ \t,]{0,2}){8}"
_FOREIGN = {
    rb"<@gArMiN@>": "a garmintools .gmn file; convert it with garmin_dump or garmin_gpx of garmintools",
    _XML + rb"kml\b": "a KML file; read it with geopandas",
    rb"MsRc[fd]\0": "a Garmin GDB or MPS file; convert it with gpsbabel -i gdb",
    rb"PAR1": "a Parquet file; read it with pandas.read_parquet",
    rb"ARROW1": "a Feather file; read it with pandas.read_feather",
}
_IS_FOREIGN = re.compile(b"|".join(_FOREIGN), re.DOTALL)
# Each byte may match in only one way, or a few comment lines would take exponential time.
_IS_HEX_DUMP = re.compile(rb"(\xef\xbb\xbf)?\s*+(#[^\r\n]*+\s++)*" + _HEX_LINE, re.IGNORECASE)
_IS_HTML = re.compile(rb"(\xef\xbb\xbf)?\s*+<(!doctype\s++)?html", re.IGNORECASE)
_IS_CSV = re.compile(rb'(\xef\xbb\xbf)?([\w "()./-]++[,;])++[\w "()./-]++\r?\n[^\n,;]*+[,;]')
_HEX_DUMP = "a hex dump; turn it back into bytes with xxd -r (xxd -r -p for plain hex) or bytes.fromhex"


def refuse_foreign(source: Source, head: memoryview) -> None:
    if _IS_FOREIGN.match(head):
        kind = next(kind for pattern, kind in _FOREIGN.items() if re.match(pattern, head, re.DOTALL))
        raise FormatError(f"{source.name} is {kind}")
    # A logger's timestamp can pass for hexadecimal, but a dump's text column never holds a whole sentence.
    if _IS_HEX_DUMP.match(head) and not re.search(rb"\$[A-Z]{5},[^\r\n]{17}", head):
        raise FormatError(f"{source.name} is {_HEX_DUMP}")


def advice_on_unknown(head: memoryview) -> str:
    """Only once the search has failed, since both kinds of text may have sentences in them."""
    if _IS_HTML.match(head):
        return "It is a web page, as a download gives when it needs a login"
    if _IS_CSV.match(head):
        return "It looks like CSV; read it with pandas.read_csv"
    return Message(
        "If it is a recording, check the port's speed; if the data starts later, or is an SBP log without its header, "
        "pass ",
        Option("format"),
    )
