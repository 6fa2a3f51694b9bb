"""Plain text as pandoc's Markdown."""

import re
from collections.abc import Iterable

from scalpwaves.report.citations import CITATION, Works, key_of

NOTICE = "Each run writes this file anew, so edit a copy."
HEADER = """---
# {notice} Build it with: pandoc --citeproc {name}.md -o {name}.docx
bibliography: references.bib
reference-section-title: References
---"""
# An underscore inside a word is harmless. Runs of hyphens or dots would be set as one sign.
MARKUP = re.compile(r"""[\\`*{}\[\]<>$@~^#|&"]|(?<![^\W_])_|_(?![^\W_])|(?<=-)-|(?<=\.)\.""")
PARENTHESIS = re.compile(r"\(([^()]*)\)")


def make_document(name: str, blocks: Iterable[str]) -> str:
    """Join headings and paragraphs that are Markdown already."""
    header = HEADER.format(notice=NOTICE, name=name)
    return "\n\n".join([header, f"# {name.capitalize()}", *filter(None, blocks)]) + "\n"


def escape(text: str) -> str:
    """Keep a user's label as it is, whatever it would mean in Markdown."""
    return MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def cite(text: str, works: Works) -> str:
    """Escape plain text, and turn "(Holm 1979)" into "[@holm1979]", and "Holm 1979" into "@holm1979"."""

    def as_key(citation: re.Match[str]) -> str:
        return f"@{key_of(citation)}" if key_of(citation) in works else citation[0]

    def in_brackets(parenthesis: re.Match[str]) -> str:
        items = parenthesis[1].split("; ")
        are_citations = all(re.search(r"(?<!\\)@\w+$", item) for item in items)
        return f"[{parenthesis[1]}]" if are_citations else parenthesis[0]

    return PARENTHESIS.sub(in_brackets, CITATION.sub(as_key, escape(text)))
