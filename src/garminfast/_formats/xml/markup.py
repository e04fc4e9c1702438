"""XML as people have it: undoes its encoding, guards expat against hostile documents, and finds the root element."""

import codecs
import re
from collections.abc import Callable
from typing import NoReturn
from xml.parsers import expat

from ..._errors import FormatError
from ..._sources.source import Source

PIECE = 1 << 17
LONGEST_MARKUP = 1 << 20  # in bytes, of a tag or a comment. expat holds it whole, and scans it again with each piece
LONGEST_PROLOGUE = 16 << 20
MOST_NAMES = 10_000
TOO_LONG = "it has a tag or a comment of more than 1 MiB"
TOO_MANY_NAMES = f"it has more than {MOST_NAMES:,} different names of elements and attributes"

_USUAL_HEAD = 1 << 12
_EBCDIC = "<?xml".encode("cp037")
_BLANK = codecs.BOM_UTF8 + b" \t\r\n"
_MAY_BE_XML = re.compile(rb"(\xef\xbb\xbf)*+\s*+(<|\Z)|" + _EBCDIC)
_DECLARATION = re.compile(r"(?:\s|<!--.*?-->)*+(<\?xml\s[^<>]*>)", re.DOTALL | re.IGNORECASE)
_ENCODING = re.compile(r"encoding\s*=\s*[\"']([^\"']+)")
_BROKEN_ROOT = re.compile(rb"(?:\xef\xbb\xbf|\s|<[?!][^<]*+)*+<([\w:.-]+)(.*?<\w)?", re.DOTALL)
# How nearly all documents begin, which tells the encoding and the root at a fraction of the general way's cost.
_PLAIN_START = re.compile(
    rb"""(<\?xml version=["']1\.0["'](?: encoding=["'](?:UTF|utf)-8["'])?(?: standalone=["']\w+["'])? ?\?>)?"""
    rb"[ \t\r\n]*+<(\w++)[ \t\r\n>][^<]*+<\w"
)
_LONGEST_JUNK = 1 << 16
_LATE_START = re.compile(rb"(<\?xml\s[^<>]*+>(?:\s|<[?!][^<]*+)*+)?<(?:\w++:)?(\w++)[\s>]")
_NO_JUNK = re.compile(rb"[\0-\x08\x0e-\x1a]|<\?xml\s")
_KEEPS_ASCII = re.compile(r"utf-8|ascii|iso8859-\d+|cp125\d")
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")


class DocumentRefused(Exception):
    """The document cannot be read. The text says what is wrong with it."""


def local_name(name: str) -> str:
    """Drops a name's prefix. Programs choose their own, and often leave them undeclared, so none is resolved."""
    return name.rpartition(":")[2].lower()


def _encoding(head: bytes, is_utf8: bool) -> str:
    # A byte-order mark outranks the declaration, which editors leave as it was.
    is_ebcdic = head.startswith(_EBCDIC)
    declaration = _DECLARATION.match(head.decode("cp037" if is_ebcdic else "latin-1"))
    named = declaration and _ENCODING.search(declaration[1])
    if is_utf8 or not named or re.match("(?i)utf-?(16|32)|ucs|unicode$", named[1]):
        return "utf-8"
    if named[1].upper() == "ANSI":  # Windows' word for the writer's code page, which the option `encoding` names
        return "utf-8"
    try:
        if is_ebcdic or b"<?xml ".decode(named[1]) == "<?xml ":
            return named[1]
    except (LookupError, ValueError):
        pass
    raise DocumentRefused(f"it declares the encoding {named[1]!r}, which is unknown; save it as UTF-8")


def _without_declaration(text: str) -> str:
    """Removes the declaration, which expat takes only at the very start. Lines keep their numbers."""
    text = text.lstrip("\ufeff")
    found = _DECLARATION.match(text)
    return text[: found.start(1)] + "\n" * found[1].count("\n") + text[found.end() :] if found else text


def _head(source: Source) -> bytes:
    """Peeks at enough of the start to hold the declaration, which people put behind blank lines and comments."""
    size = 1 << 11
    while True:
        head = bytes(source.peek(size))
        text = head.lstrip(_BLANK)
        is_enough = len(text) > 1024 and (not text.startswith(b"<!--") or size >= PIECE)
        if is_enough or len(head) < size or size > LONGEST_PROLOGUE:
            return head
        size *= 8


class Utf8Text:
    """Turns the pieces of a document into the UTF-8 that expat gets. The first must have at least `least_first` bytes.

    `decode_strays` gets the bytes that the document's encoding does not have.
    """

    def __init__(self, source: Source, decode_strays: Callable[[bytes], str]) -> None:
        plain = _PLAIN_START.match(source.peek(_USUAL_HEAD))
        head = b"" if plain else _head(source)
        self._encoding = "utf-8" if plain else _encoding(head, source.is_utf8)
        self._decoder = codecs.getincrementaldecoder(self._encoding)("surrogateescape")
        self._decode_strays = decode_strays
        self.is_utf8 = (codec := codecs.lookup(self._encoding).name) == "utf-8"
        self._is_ascii_itself = bool(_KEEPS_ASCII.fullmatch(codec))
        self._is_at_start = True
        if plain:
            self.least_first = plain.start(2) - 1
        else:
            declaration = _DECLARATION.match(head.decode("latin-1"), len(head) - len(head.lstrip(_BLANK)))
            self.least_first = (declaration.end() if declaration else 0) if self._is_ascii_itself else len(head)

    @property
    def may_skip_ascii(self) -> bool:
        """Whether the next bytes, if they are ASCII, stand for themselves and change nothing for later ones."""
        return self._is_ascii_itself and not self._decoder.getstate()[0]

    def converted(self, piece: bytes | memoryview, is_last: bool = False) -> bytes:
        try:
            text = self._decoder.decode(piece, is_last)
        except (UnicodeError, LookupError):
            raise DocumentRefused(f"it is not in {self._encoding}, the encoding that it declares") from None
        if self._is_at_start and text:
            text, self._is_at_start, self.least_first = _without_declaration(text), False, 0
        try:
            return text.encode()
        except UnicodeEncodeError:
            pass
        try:
            return _STRAY_BYTES.sub(
                lambda run: self._decode_strays(run[0].encode(errors="surrogateescape")), text
            ).encode()
        except UnicodeError:
            raise DocumentRefused(f"it is not in {self._encoding}, the encoding that it declares") from None


def _refuse_entity(name: str, *_: object) -> NoReturn:
    raise DocumentRefused(f"it declares the entity {name[:40]!r}, and entity declarations are not accepted")


def _refuse_defaults(*_: object) -> NoReturn:
    raise DocumentRefused("it declares attributes in a DOCTYPE, which is not accepted")


class GuardedParser:
    """An expat parser with limits. It has no handler for external entities, and so loads none."""

    def __init__(self) -> None:
        self._names: dict[str, str] = {}
        self.expat = expat.ParserCreate("utf-8", intern=self._names)
        self.expat.buffer_text = True
        self.expat.EntityDeclHandler = _refuse_entity
        self.expat.AttlistDeclHandler = _refuse_defaults
        self.size = 0  # of all that it has been fed

    def offset_of(self, index: int) -> int:
        """Widens one of expat's indexes, which may have only 32 bits. It is -1 while expat has parsed nothing."""
        return 0 if index == -1 else self.size - (self.size - index) % 2**32

    @property
    def bytes_held_back(self) -> int:
        """Counts those of an unfinished tag, comment or reference."""
        return self.size - self.offset_of(self.expat.CurrentByteIndex)

    def feed(self, piece: bytes, is_last: bool = False) -> None:
        self.size += len(piece)
        self.expat.Parse(piece, is_last)
        # Newer versions of expat wait until an unfinished tag has doubled.
        if self.expat.CurrentByteIndex != -1 and self.bytes_held_back > 2 * LONGEST_MARKUP:
            raise DocumentRefused(TOO_LONG)
        if len(self._names) > MOST_NAMES:
            raise DocumentRefused(TOO_MANY_NAMES)


class _Root(Exception):
    """Stops the parser at the first element."""


def _stop_at_root(name: str, _: object) -> NoReturn:
    raise _Root(local_name(name))


def root_behind_junk(source: Source, known: dict[str, str]) -> tuple[str, int] | None:
    """Finds a document behind text such as a web server's warning. Returns its root's name and where it starts."""
    head = bytes(source.peek(_LONGEST_JUNK))
    found = next((each for each in _LATE_START.finditer(head) if each[2].decode().lower() in known), None)
    if not found or _NO_JUNK.search(head, 0, found.start()):
        return None
    is_within_other_markup = not found[1] and _MAY_BE_XML.match(head)
    return None if is_within_other_markup else (found[2].decode().lower(), found.start())


def root_of(source: Source, known: dict[str, str]) -> str | None:
    """Finds which of the `known` root elements the source has. They map to what messages call their formats."""
    if not _MAY_BE_XML.match(head := source.peek(_USUAL_HEAD)):
        return None
    if (plain := _PLAIN_START.match(head)) and (name := plain[2].decode().lower()) in known:
        return name

    parser = GuardedParser()
    parser.expat.StartElementHandler = _stop_at_root
    try:
        text, start = Utf8Text(source, lambda _: "?"), 0
        while piece := source.peek(min(max(2 * start, 1 << 10, text.least_first), LONGEST_PROLOGUE))[start:]:
            parser.feed(text.converted(piece))
            start += len(piece)
        parser.feed(b"", True)
    except _Root as root:
        return str(root) if str(root) in known else None
    except DocumentRefused as cause:
        raise FormatError(f"{source.name} is XML that cannot be read: {cause}") from None
    except expat.ExpatError as error:
        if (found := _BROKEN_ROOT.match(source.peek(PIECE))) and (kind := known.get(local_name(found[1].decode()))):
            if found[2]:  # it has elements, which the tolerant reader may save
                return local_name(found[1].decode())
            cause_and_line = f"{expat.ErrorString(error.code)} in line {error.lineno}"
            raise FormatError(f"{source.name} is not valid {kind}: {cause_and_line}") from None
    return None
