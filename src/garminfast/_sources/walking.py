"""Finds the files in a folder, or those that match a glob, and each real file only once.

A glob is cut into *parts* at its slashes, and a folder is a glob with no parts. The *steps* of a path are a set of
bits: bit n says that the path matches the first n parts. A path that matches them all is wanted, with all inside it.
"""

import errno
import fnmatch
import os
import stat
from collections.abc import Iterator, Sequence

_ANY_DEPTH = "**"
_LEADS_NOWHERE = (errno.ENOENT, errno.ENOTDIR, errno.ELOOP)
_JUNCTION = 0xA0000003  # Windows' other kind of link to a folder, which lstat calls a folder

Found = dict[str, int | OSError]  # by path: a file's size, or why a file or folder cannot be looked at


def has_wildcard(text: str) -> bool:
    return "*" in text or "?" in text or "[" in text


def split_glob(pattern: str) -> tuple[str, list[str]]:
    """Returns the folder before the first wildcard, and the parts from there on."""
    parts: list[str] = []
    while has_wildcard(pattern) and (halves := os.path.split(pattern))[0] != pattern:
        pattern = halves[0]
        parts.insert(0, halves[1])
    # As in the glob module, `**/` matches the folders below the current one, but not that folder itself.
    return pattern, ["*", ""] if not pattern and parts == [_ANY_DEPTH, ""] else parts


def _by_name(path: str) -> str:
    """The key that sorts paths folder by folder."""
    return path.replace(os.sep, "\0")


def _may_be_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_symlink() or entry.is_dir()
    except OSError:
        return True


class _Walk:
    """Links are put off until all real paths have been seen, so that a file is known by its real path if it has one."""

    def __init__(self, parts: Sequence[str]) -> None:
        self.found: Found = {}
        self.links: list[tuple[str, int]] = []  # each with its steps
        self._parts = parts
        self._wanted = 1 << len(parts)
        self._files: set[tuple[int, int]] = set()
        self._folders: dict[object, int] = {}  # the steps with which each has been entered

    def children(self, folder: str, status: os.stat_result, steps: int) -> Iterator[tuple[str, int]]:
        """Returns the paths in a folder that match further, in order and with their steps."""
        for place, part in enumerate(self._parts):
            if steps >> place & 1 and part in (_ANY_DEPTH, ""):  # these match the folder itself too
                steps |= 2 << place
        identity = (status.st_ino, status.st_dev) if status.st_ino else os.path.realpath(folder)
        earlier = self._folders.get(identity, 0)
        self._folders[identity] = earlier | steps
        matches, prefix = self._matches(folder, steps & ~earlier), os.path.join(folder, "")
        return ((prefix + name, matches[name]) for name in sorted(matches))

    def _matches(self, folder: str, steps: int) -> dict[str, int]:
        due = [(place, part) for place, part in enumerate(self._parts) if steps >> place & 1 and part]
        entries: list[os.DirEntry[str]] = []
        # A plain name is found even in a folder that may not be listed.
        if steps & self._wanted or any(has_wildcard(part) for _, part in due):
            with os.scandir(folder) as listing:
                entries = list(listing)
        visible = [name for entry in entries if (name := entry.name)[0] != "."]
        matches = dict.fromkeys(visible if steps & self._wanted else (), self._wanted)
        matches.pop("__MACOSX", None)
        for place, part in due:
            step, names = 2 << place, [part]
            if part == _ANY_DEPTH:
                step, names = (
                    1 << place,
                    [each.name for each in entries if _may_be_folder(each) and each.name[0] != "."],
                )
            elif has_wildcard(part):
                names = fnmatch.filter([entry.name for entry in entries] if part[0] == "." else visible, part)
            for name in names:
                if name in (os.curdir, os.pardir):  # these too lead to a folder that has another path
                    self.links.append((os.path.join(folder, name), step))
                else:
                    matches[name] = matches.get(name, 0) | step
        return matches

    def visit(self, paths: Iterator[tuple[str, int]], are_links: bool) -> None:
        """Goes through the paths and all below them. It keeps its own stack, since folders may nest to any depth."""
        stack, found, files, wanted = [paths], self.found, self._files, self._wanted
        while stack:
            follows = are_links and len(stack) == 1
            for path, steps in stack[-1]:
                try:
                    status = os.stat(path) if follows else os.lstat(path)
                    if stat.S_ISREG(mode := status.st_mode):
                        identity = status.st_ino, status.st_dev
                        # Some file systems give many files one number, so it counts only where there is a link.
                        is_repeat = (are_links or status.st_nlink > 1) and identity in files and status.st_ino
                        if steps & wanted and not is_repeat:
                            files.add(identity)
                            found[path] = status.st_size
                    elif not follows and (stat.S_ISLNK(mode) or getattr(status, "st_reparse_tag", 0) == _JUNCTION):
                        self.links.append((path, steps))
                    elif stat.S_ISDIR(mode):
                        stack.append(self.children(path, status, steps))
                        break
                except OSError as error:
                    if error.errno not in _LEADS_NOWHERE or (steps & wanted and os.path.lexists(path)):
                        found[path] = error.with_traceback(None)
            else:
                stack.pop()


def walk(folder: str, parts: Sequence[str] = ()) -> Found:
    """Returns what the folder holds, or what matches the parts in it, in the order of the names."""
    search = _Walk(parts)
    search.visit(search.children(folder, os.stat(folder), 1), are_links=False)
    count_without_links = len(search.found)
    while links := sorted(search.links, key=lambda link: _by_name(link[0])):
        search.links = []
        search.visit(iter(links), are_links=True)
    if len(search.found) == count_without_links:
        return search.found
    return {path: search.found[path] for path in sorted(search.found, key=_by_name)}
