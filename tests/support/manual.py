"""The manual's pages, and their parts as GitHub reads them."""

import re
import textwrap
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCED = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.DOTALL | re.MULTILINE)


def blocks(page):
    """The language and the text of each fenced block."""
    return [(language, textwrap.dedent(text)) for _, language, text in FENCED.findall(page.read_text("utf-8"))]


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


def links(page):
    """The targets of the page's relative links and pictures."""
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    targets = re.findall(r"\]\(([^)\s]+)", text) + re.findall(r'<(?:img src|a href)="([^"]+)', text)
    return [target for target in targets if not re.match(r"https?:|mailto:", target)]


def slug(heading):
    shown = re.sub(r"\[([^\]]*)\]\([^)]*\)", r"\1", heading)
    return re.sub(r"[^\w\- ]", "", shown.strip().lower()).replace(" ", "-")


def anchors(page):
    """A heading that comes again gets -1, -2 and so on."""
    counts = Counter(map(slug, re.findall(r"^#{1,6} (.*)", prose(page), re.MULTILINE)))
    return {f"{name}-{n}" if n else name for name, count in counts.items() for n in range(count)}
