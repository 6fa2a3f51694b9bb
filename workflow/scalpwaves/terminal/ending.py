"""What is printed once the report is there."""

import textwrap
from collections.abc import Mapping
from typing import Any

from rich.console import Console

from scalpwaves.errors import listing

MOST_WARNINGS = 12


def print_results(console: Console, provenance: Mapping[str, Any], said_before: str) -> None:
    """Print the warnings that `said_before` lacks, and then the answers."""
    found = {**provenance.get("data_warnings", {}), **provenance.get("analysis_warnings", {})}
    warnings = list(provenance.get("biases", []))  # first, since the answers point to them
    warnings += [
        f"{listing(places, 2)}: {warning}" for warning, places in found.items() if warning not in said_before
    ]
    if len(warnings) > MOST_WARNINGS:
        warnings[MOST_WARNINGS:] = [f"... and {len(warnings) - MOST_WARNINGS} more in the report"]
    if warnings:
        console.out("Warnings:", style="bold yellow")
    for warning in warnings:
        _print_item(console, "  - ", warning)
    answers = provenance.get("answers", {})
    if answers:
        console.out("Answers, from SIMULATED data:" if provenance["simulated"] else "Answers:", style="bold")
    for name, answer in answers.items():
        _print_item(console, "  ", f"{name}: {answer}")


def _print_item(console: Console, start: str, text: str) -> None:
    """A file gets whole lines, so that they can be searched."""
    if not console.is_terminal:
        console.out(start + text)
        return
    console.out(textwrap.fill(text, console.width - 1, initial_indent=start, subsequent_indent="    "))
