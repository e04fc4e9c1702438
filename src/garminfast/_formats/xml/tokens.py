"""Splits text that may not be valid XML into tags and texts. It expands no entity that a document declares."""

import re
from collections.abc import Iterator
from html.entities import name2codepoint

_NAME = r"[^\0-9;-@\[-^`{-\x7f][^\0-,/;-@\[-^`{-\x7f]*+"
_SPACE = r"[ \t\r\n]*+"
_ATTRIBUTE = rf"""({_NAME}){_SPACE}={_SPACE}("[^<"]*+"|'[^<']*+')"""
_LONGEST_REFERENCE = 32
_LONGEST_HELD_TEXT = 1 << 12
_TOKEN = re.compile(
    rf"(?P<text>[^<]++)(?=<)"
    rf"|<(?P<start>{_NAME})(?:{_SPACE}{_ATTRIBUTE})*+{_SPACE}/?>"
    rf"|</(?P<end>{_NAME}){_SPACE}>"
    rf"|(?P<section><!--|<!\[CDATA\[|<\?(?={_NAME}[ \t\r\n?]))"
    rf"|<(?P<broken>{_NAME}|)[^<]*+(?=<)"
)
_ATTRIBUTES = re.compile(_ATTRIBUTE)
_SECTION_ENDS = {"<!--": "-->", "<![CDATA[": "]]>", "<?": "?>"}
_REFERENCE = re.compile(r"&(#[0-9]{1,20}|#x[0-9a-fA-F]{1,20}|\w{1,20});", re.ASCII)
_OWN_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]+")
STRAY_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#[0-9]{1,20}|#x[0-9a-fA-F]{1,20});)")

# A kind, a name or a text, and where it starts and ends. A "broken" token reaches from a "<" that starts no valid
# markup up to the next, and has the name that follows that "<", if any.
Token = tuple[str, str, int, int]


def tokens(text: str, start: int, end: int, is_whole: bool = False) -> Iterator[Token]:
    """Yields the tokens that no further text could change: text, cdata, start, end, comment and broken.

    With `is_whole` no more text follows, so the start of a comment without an end is broken.
    """
    endless: set[str] = set()
    while found := _TOKEN.match(text, start, end):
        kind = "start" if found["start"] else str(found.lastgroup)
        value, behind = found[kind], found.end()
        if kind == "section":
            if value not in endless and (close := text.find(_SECTION_ENDS[value], behind, end)) >= 0:
                kind = "cdata" if value == "<![CDATA[" else "comment"
                value, behind = text[behind:close], close + len(_SECTION_ENDS[value])
            elif is_whole:
                endless.add(value)
                kind, value = "broken", ""
            else:
                return
        yield kind, value, start, behind
        start = behind
    if end - start > _LONGEST_HELD_TEXT and text[start] != "<":
        reference = text.rfind("&", end - _LONGEST_REFERENCE, end)
        behind = end - 1 if reference < 0 else reference
        yield "text", text[start:behind], start, behind


def _referred_to(reference: re.Match[str]) -> str:
    name = reference[1]
    if name[0] != "#":
        return _OWN_ENTITIES.get(name) or (chr(name2codepoint[name]) if name in name2codepoint else reference[0])
    code = int(name[2:], 16) if name[1] == "x" else int(name[1:])
    return chr(code) if code < 0x110000 else "\0"


def unescaped(text: str) -> str:
    """Replaces references, also those of HTML such as `&eacute;`. Any other `&` stays."""
    return readable(_REFERENCE.sub(_referred_to, text))


def readable(text: str) -> str:
    """Marks the characters that XML forbids. Dropping them would join the digits on both sides into a number."""
    return FORBIDDEN.sub("\ufffd", text)


def attributes_of(tag: str) -> list[tuple[str, str]]:
    """Reads a valid start tag."""
    name = re.match(f"<{_NAME}", tag)
    pairs = _ATTRIBUTES.findall(tag, name.end()) if name and "=" in tag else ()
    return [(key, unescaped(value[1:-1].replace("\n", " ").replace("\t", " "))) for key, value in pairs]
