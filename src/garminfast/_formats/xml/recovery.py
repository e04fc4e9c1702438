"""Reads on where a document is not valid XML. expat cannot, so it hands the rest to a slower, tolerant reader.

Damage costs the point that it lies in, since the values on its two sides may be those of different points. Flaws in
what people type, such as a `&` or `<br>` in a name, cost nothing.
"""

import re
from xml.parsers.expat.errors import XML_ERROR_INVALID_TOKEN

from .elements import MOST_DEPTH, Outline, Walker
from .markup import LONGEST_MARKUP, MOST_NAMES, TOO_LONG, TOO_MANY_NAMES, DocumentRefused, local_name
from .tokens import FORBIDDEN, STRAY_AMPERSAND, Token, attributes_of, readable, tokens, unescaped

PADDING = "\0\x1a \t\r\n"
_TYPED = frozenset({"name", "cmt", "desc", "src", "sym", "type", "link", "text", "url", "urlname", "notes"})
_LINE_END = re.compile(r"\r\n|\r(?!\Z)")
_ZEROS = re.compile("\0+")
# How far to look for an element's end. It shrinks with each search in vain, which keeps the time linear.
_FARTHEST_END, _NEAREST_END = 1 << 20, 1 << 8


def behind_last_tag(text: str) -> int:
    return max((end for kind, _, _, end in tokens(text, 0, len(text)) if kind in ("start", "end")), default=0)


def with_plain_line_ends(text: str) -> str:
    return _LINE_END.sub("\n", text)


class TolerantReader:
    """Leads a walker on from behind a tag in `line`. `damage` is the line and the cause of the first flaw."""

    def __init__(self, walker: Walker, outline: Outline, line: int) -> None:
        self.line = line  # of the first character that it holds back
        self.damage: tuple[int, str] | None = None
        self.lost_points = 0
        self.closed_depths: set[int] = set()  # of the open elements whose ends have been seen ahead
        self._walker, self._outline = walker, outline
        self._held: list[str] = []
        self._size = self._wanted_size = 0
        self._text, self._at = "", 0
        self._names: set[str] = set()
        self._has_found_flaw = self._is_point_spoilt = False
        self._reach = _FARTHEST_END

    @property
    def holds_nothing_back(self) -> bool:
        return not self._size

    def feed(self, piece: str, is_last: bool) -> None:
        self._held.append(piece := _ZEROS.sub("\0", piece))
        self._size += len(piece)
        if self._size < self._wanted_size and not is_last:
            return
        self._text = text = with_plain_line_ends("".join(self._held))
        end = len(text.rstrip(PADDING)) if is_last else len(text)
        is_whole = is_last and text[max(end - 40, 0) : end].lower().endswith(f"{self._outline.root}>")
        self._at = 0
        try:
            for token in tokens(text, 0, end, is_whole):
                if not self._take(token, is_last):
                    break
                self._at = token[3]
        finally:
            self.line += text.count("\n", 0, self._at)
        self._held, self._size, self._text = [text[self._at :]], len(text) - self._at, ""
        self._wanted_size = min(2 * self._size, 2 * LONGEST_MARKUP + 1) if self._size > _NEAREST_END else 0
        if self._size > 2 * LONGEST_MARKUP:
            raise DocumentRefused(TOO_LONG)

    def _take(self, token: Token, is_last: bool) -> bool:
        """Returns False if that needs more of the document."""
        kind, value, start, end = token
        if kind == "start" or (kind == "broken" and local_name(value) in self._outline.parents):
            return self._take_start_tag(token, is_last)
        if kind == "end":
            self._take_end_tag(value)
        elif kind in ("cdata", "comment"):
            self._check_characters(self._text[start:end], has_references=False)
            self._walker.texts.append(readable(value) if kind == "cdata" else "")
        else:
            if kind == "broken":
                value = self._text[start:end]
                if value.startswith(("<!ENTITY", "<!ATTLIST")):
                    raise DocumentRefused("it declares an entity or attributes, which is not accepted")
                self._note_damage("a '<' starts no tag")
            self._check_characters(value)
            self._walker.texts.append(unescaped(value))
        return True

    def _note_flaw(self, cause: str, offset: int = 0) -> None:
        """`offset` is its place in the current token."""
        if not self._has_found_flaw:
            self._has_found_flaw = True
            line = self.line + self._walker.skipped_lines + self._text.count("\n", 0, self._at + offset)
            if self.damage in (None, (line, XML_ERROR_INVALID_TOKEN)):  # which is expat's word for most flaws
                self.damage = line, cause

    def _note_damage(self, cause: str, may_be_typed: bool = True) -> None:
        self._note_flaw(cause)
        if not self._is_point_spoilt and (depth := self._depth_of_point()):
            self._is_point_spoilt = not (may_be_typed and self._has_typed_text(depth))

    def _check_characters(self, token: str, has_references: bool = True) -> None:
        if has_references and (found := STRAY_AMPERSAND.search(token)):
            self._note_flaw("a '&' starts no known reference", found.start())
        if found := FORBIDDEN.search(token):
            self._note_flaw(cause := "it has a control character", found.start())
            self._note_damage(cause, may_be_typed="\0" not in token)

    def _has_typed_text(self, depth: int, end: int | None = None) -> bool:
        return any(local_name(name) in _TYPED for name in self._walker.names[depth:end])

    def _is_point(self, depth: int) -> bool:
        walker = self._walker
        return bool(walker.path[depth].closes) and local_name(walker.names[depth]) in self._outline.points

    def _depth_of_point(self) -> int:
        return next(filter(self._is_point, range(len(self._walker.path))), 0)

    def _take_start_tag(self, token: Token, is_last: bool) -> bool:
        kind, name, start, end = token
        walker, local, tag = self._walker, local_name(name), self._text[start:end]
        is_empty = tag.rstrip().endswith("/>")
        if local not in walker.path[-1].children:
            if local in self._outline.parents:
                if not self._make_room(name, end, is_empty or kind == "broken", is_last):
                    return False
            elif len(walker.path) == 1:
                self._note_flaw("more follows its end")
                return True
        pairs = attributes_of(tag) if kind == "start" else []
        self._names.update([name], attributes := dict(pairs))
        if len(self._names) > MOST_NAMES:
            raise DocumentRefused(TOO_MANY_NAMES)
        self._open(name, attributes)
        if kind == "broken" or len(attributes) < len(pairs):
            self._note_damage("a tag is malformed")
        self._check_characters(tag)
        if is_empty:
            self._close()
        return True

    def _open(self, name: str, attributes: dict[str, str]) -> None:
        self.closed_depths.discard(len(self._walker.path))
        self._walker.start(name, attributes)

    def _close(self) -> None:
        if self._is_point_spoilt and self._is_point(len(self._walker.path) - 1):
            self._walker.drop()
            self.lost_points, self._is_point_spoilt = self.lost_points + 1, False
        else:
            self._walker.end("")

    def _close_down_to(self, depth: int) -> None:
        """Ends the elements within the one at `depth`, whose end tags are missing."""
        if depth < (point := self._depth_of_point()) or (point and not self._has_typed_text(point, depth + 1)):
            self._is_point_spoilt = True
        while len(self._walker.path) > depth + 1:
            self._close()

    def _take_end_tag(self, name: str) -> None:
        names, local = self._walker.names, local_name(name)
        if name != names[-1]:
            depth = next((each for each in range(len(names) - 1, 0, -1) if local_name(names[each]) == local), 0)
            if not depth:
                self._note_damage("mismatched tag")
                return
            self._note_flaw("mismatched tag")
            if depth < len(names) - 1:
                self._close_down_to(depth)
        self._close()

    def _make_room(self, name: str, start: int, is_empty: bool, is_last: bool) -> bool:
        """Deals with a point, track or lap out of its place. In valid XML it stays there, and is skipped.

        Otherwise the elements around it end here, and lost ones begin. Returns False if it is too early to tell.
        """
        walker, own = self._walker, [name] * (not is_empty)
        depth, way = self._outline.way_to(local_name(name), walker.path)
        sees_all_in_reach = is_last or len(self._text) >= start + self._reach
        if depth + 1 < len(walker.path):
            if depth + 1 in self.closed_depths:
                return True
            names = walker.names[depth + 1 :] + own
            has_end = False if self._is_point_spoilt else self._has_end(names, start, self._has_typed_text(depth + 1))
            if has_end is None and not sees_all_in_reach:
                return False
            if has_end or (has_end is None and self._may_be_long(depth + 1, way[0])):
                self.closed_depths.add(depth + 1)
                return True
            self._note_flaw(f"the element {walker.names[depth + 1][:40]!r} has no end")
            self._close_down_to(depth)
        elif len(way) > 1 and not self.damage:
            if (has_end := self._has_end([way[-2], *own], start, is_typed=False)) is None and not sees_all_in_reach:
                return False
            if has_end:
                self._note_flaw(f"the element {way[-2]!r} has no start")
        self._reach = max(self._reach // 8, _NEAREST_END)
        for lost in way[:-1] if self.damage else ():
            self._open(lost, {})
        return True

    def _may_be_long(self, depth: int, newcomer: str) -> bool:
        """Whether an element is taken to have an end beyond reach, as a track is that holds a waypoint."""
        name = local_name(self._walker.names[depth])
        is_group = name in self._outline.parents and self._walker.path[depth].opens and not self._is_point(depth)
        return bool(is_group and name != newcomer) or name == "extensions"

    def _has_end(self, names: list[str], start: int, is_typed: bool) -> bool | None:
        """Looks ahead for the end of the first of these nested elements. None means that nothing within reach tells."""
        text, names = self._text, list(map(local_name, names))
        for kind, value, _, end in tokens(text, start, min(start + self._reach, len(text))):
            name = local_name(value) if kind in ("start", "end") else ""
            if kind == "start" and text[end - 2] != "/":
                names.append(name)
            elif kind == "end" and (name == names[-1] or (is_typed and name in names)):
                while names.pop() != name:
                    pass
            elif kind in ("end", "broken") and not is_typed:
                return False
            if not 0 < len(names) <= MOST_DEPTH:
                return not names
        return None
