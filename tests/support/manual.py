"""The manual's pages, and the blocks of code in them."""

import re

from places import ROOT

PAGES = {path.name: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))}


def text_of(page):
    return PAGES[page].read_text("utf-8")


def blocks(page):
    """Each block's language and code, and the output shown in a `text` block right below it, or None."""
    found = re.finditer(r"^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", text_of(page), re.M | re.S)
    return [match.groups() for match in found]
