"""Labels that differ only in how they were typed."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from scalpwaves.dataset.text import canonical

MARKUP = re.compile(r"\x1b\[[\d;]*m|</?\w+>|\*\*|`")
NOISE = re.compile(r"(?<!\d)[\s_]+|[\s_]+(?!\d)|(?<=[^\W\d])[.-]+(?=[^\W\d])|(?<=\w)[.,;]+$")


def loose(label: str) -> str:
    """Drop case, accents, markup, spaces, a closing full stop and leading zeros."""
    letters = unicodedata.normalize("NFKD", MARKUP.sub("", canonical(label)).casefold())
    text = NOISE.sub("", "".join(letter for letter in letters if not unicodedata.combining(letter)))
    return re.sub(r"^0+(?=\d+$)", "", text)


def relabel(label: str | None, table: Mapping[str, str]) -> str | None:
    """Apply recordings.labels."""
    if label is None or not table:
        return label
    return next((canonical(new) for old, new in table.items() if canonical(old) == canonical(label)), label)


def find_near_match(
    used: Iterable[str], existing: Iterable[str], settled: Mapping[str, str]
) -> tuple[str, str] | None:
    """Return a used label and another that is probably the same, unless the config has decided on one."""
    decided = {canonical(label) for label in settled}
    spellings: dict[str, list[str]] = {}
    for label in sorted(set(existing) - decided):
        spellings.setdefault(loose(label), []).append(label)
    for label in sorted(set(used) - decided):
        if others := [other for other in spellings.get(loose(label), ()) if other != label]:
            return label, others[0]
    return None


def explain_near_match(column: str, label: str, other: str) -> str:
    return (
        f"{column} is both '{label}' and '{other}'. If they are one level, correct the table or set "
        f'recordings.labels to {{"{other}": "{label}"}}. If they are two, set it to {{"{other}": "{other}"}}.'
    )
