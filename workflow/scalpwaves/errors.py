"""The failures that users can mend, as opposed to bugs."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file or setting, the cause and the fix."""


class UnusableDataError(InputError):
    """Readable data that leave nothing to measure. In a workflow run this excludes the subject."""


class NotTestableError(ValueError):
    """A group test cannot run on this dataset. The message is the reason shown in its place."""


def suggest(typed: str, known: Iterable[str]) -> str:
    """Return a 'Did you mean' sentence, or nothing if no known word is close."""
    by_lower_case = {word.lower(): word for word in known}
    close = get_close_matches(typed.lower(), by_lower_case, n=1)
    return f" Did you mean '{by_lower_case[close[0]]}'?" if close else ""


def listing(items: Iterable[object], most: int = 12) -> str:
    """Join items for a message, cutting a long list short."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
