"""Names the formats that people bring by mistake, or that lie beside their logs."""

import re
from functools import cache

from .._errors import FormatError
from .._messages import Message, Option
from .._sources.source import Source

_XML = rb"(\xef\xbb\xbf)?\s*(<[?!].{0,2000}?)?<(\w+:)?"
_HEX_LINE = rb"(\w++:?[ \t]++)?((0x|\\x)?([0-9a-f]{2}){1,2}[ \t,]{0,2}){8}"
_FOREIGN = {
    rb"<@gArMiN@>": "a garmintools .gmn file; convert it with garmin_dump or garmin_gpx of garmintools",
    _XML + rb"kml\b": "a KML file; read it with geopandas",
    rb"MsRc[fd]\0": "a Garmin GDB or MPS file; convert it with gpsbabel -i gdb",
    rb"garminfast times": "the times file of a recording; read the recording, and it gives the column host_time",
    rb"PAR1": "a Parquet file, which holds a finished table",
    rb"ARROW1": "a Feather file, which holds a finished table",
}
# Each has four bytes or more, since a capture may start with any noise.
_MEDIA = {
    "a photo or an image": (
        rb"\xff\xd8\xff[\xc0\xc4\xdb\xe0-\xef\xfe]|\x89PNG\r\n|GIF8[79]a|RIFF....WEBP"
        rb"|BM....\0\0\0\0..\0\0[\x0c-\x7c]\0\0\0"
        rb"|....ftyp(hei[cxms]|hev[cx]|m[is]f1|avi[fs]|crx )|\0\0\0\x0c(jP  |JXL )\r\n|8BPS\0|v/1\x01|gimp xcf "
        rb"|FUJIFILMCCD-RAW|IIR[OS]\x08\0|MMOR\0\0|IIU\0[\x08\x18]\0|II\x1a\0\0\0HEAP|\0MRM\0|FOVb"
    ),
    "a TIFF image, such as a raw photo or a raster": rb"II[*+]\0|MM\0[*+]",
    "a sound file": (
        rb"(RIF[FX]|RF64)....WAVE|FORM....AIF[FC]|ID3[\x02-\x04]\0|fLaC|OggS\0|....ftypM4[ABP] |caff\0\x01|#!AMR|MThd\0"
        rb"|\.snd\0|\xff[\xe2\xe3\xf2\xf3\xfa\xfb].{11,36}(Xing|Info)\0"
    ),
    "a video": (
        rb"....ftyp|\0...(moov|mdat|wide|free)|RIFF....AVI |\x1aE\xdf\xa3|FLV\x01|0&\xb2u\x8ef\xcf\x11"
        rb"|\0\0\x01[\xb3\xba]|\x06\x0e\+4\x02\x05|G[@A].{186}(G.{187}){4}|....G[@A].{190}(G.{191}){4}"
    ),
    "a PDF or PostScript document": rb"%PDF-|%!PS",
    "an office document": rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1|\{\\rtf",
    "a program or a library": (
        rb"\x7fELF|MZ.{58}..\0\0.{0,1024}PE\0\0|[\xce\xcf]\xfa\xed\xfe|\xfe\xed\xfa[\xce\xcf]|\xca\xfe\xba\xbe|\0asm\x01"
        rb"|!<arch>\n|dex\n0"
    ),
    "a font": rb"wOF[F2]|OTTO\0|ttcf\0|\0\x01\0\0\0.{7}(OS/2|G[DPS][EOU][FSB]|DSIG|FFTM|cmap)",
    "a database": rb"SQLite format 3\0|.{8}DUCK|\0\x01\0\0Standard (Jet|ACE) DB|PGDMP",
    "a numpy array": rb"\x93NUMPY",
    "scientific data": rb"\x89HDF\r\n|\x0e\x03\x13\x01|CDF[\x01\x02\x05]|MATLAB \d|SIMPLE  =|GRIB...[\x01\x02]",
    "a point cloud": rb"LASF",
    "a shapefile": rb"\0\0'\n\0{20}",
    "a map": rb".{16}DSKIMG\0|PMTiles|\0\0\0.\n\tOSMHeader",
}
_IS_FOREIGN = re.compile(b"|".join(_FOREIGN), re.DOTALL)
# Each byte may match in only one way, or a few comment lines would take exponential time.
_IS_HEX_DUMP = re.compile(rb"(\xef\xbb\xbf)?\s*+(#[^\r\n]*+\s++)*" + _HEX_LINE, re.IGNORECASE)
_IS_HTML = re.compile(rb"(\xef\xbb\xbf)?\s*+<(!doctype\s++)?html", re.IGNORECASE)
_IS_CSV = re.compile(rb'(\xef\xbb\xbf)?([\w "()./-]++[,;])++[\w "()./-]++\r?\n[^\n,;]*+[,;]')
_HEX_DUMP = "a hex dump; turn it back into bytes with xxd -r (xxd -r -p for plain hex) or bytes.fromhex"


@cache
def _media_patterns() -> list[tuple[str, re.Pattern[bytes]]]:
    # Compiling them takes milliseconds, which a job of ordinary files need not spend.
    return [(kind, re.compile(pattern, re.DOTALL)) for kind, pattern in _MEDIA.items()]


def refuse_foreign(source: Source, head: memoryview) -> None:
    if _IS_FOREIGN.match(head):
        kind = next(kind for pattern, kind in _FOREIGN.items() if re.match(pattern, head, re.DOTALL))
        raise FormatError(f"{source.name} is {kind}")
    for kind, pattern in _media_patterns():
        if pattern.match(head):
            raise FormatError(f"{source.name} is {kind}, not a GPS log")
    # A logger's timestamp can pass for hexadecimal, but a dump's text column never holds a whole sentence.
    if _IS_HEX_DUMP.match(head) and not re.search(rb"\$[A-Z]{5},[^\r\n]{17}", head):
        raise FormatError(f"{source.name} is {_HEX_DUMP}")


def advice_on_unknown(head: memoryview) -> str:
    """Advises on a source of no known format. HTML and CSV are judged only now, as they may hold sentences."""
    if _IS_HTML.match(head):
        return "It is a web page, as a download gives when it needs a login"
    if _IS_CSV.match(head):
        return "It looks like CSV, but no line is a header that fits its rows"
    return Message(
        "If it is a recording, check the port's speed; if the data starts later, or is an SBP log without its header, "
        "pass ",
        Option("format"),
    )
