"""Passing surrogates, and the data under other references, through the code that measured the data."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from scalpwaves import methods
from scalpwaves.errors import UnusableDataError
from scalpwaves.methods.common.assembly import Assembly
from scalpwaves.methods.common.settings import Analysis
from scalpwaves.methods.common.subject import Carried, Measured, Subject, Tables
from scalpwaves.methods.common.trial_slopes import TRIALS, leave_parts_out

MAIN = "main"  # the analysis's own reference
DATA = "none"  # stands beside the kinds of surrogate


class Version(NamedTuple):
    reference: str
    surrogate: str
    draw: int


def measure_subject(subject: Subject, settings: Analysis) -> Measured:
    """Run the method on the real data. If it gives trials to model, their slopes get a jackknife too."""
    measured: Measured = methods.load(settings.method, "measure").measure(subject, settings)
    if TRIALS in measured.summary:
        slopes = leave_parts_out(measured.summary[TRIALS], settings)
        measured.left_out = (own | more for own, more in zip(measured.left_out, slopes, strict=False))
    return measured


def summariser(settings: Analysis, carried: Carried) -> Callable[[Subject], Tables]:
    """Return the function that gives the tables which claims read, for any data."""

    def summarise(subject: Subject) -> Tables:
        tables = methods.load(settings.method, "measure").summarise(subject, settings, **carried)
        return {name: table for name, table in tables.items() if name != TRIALS}

    return summarise


def remeasure(assembly: Assembly, carried: Carried, seed: int) -> Iterator[tuple[Version, Tables]]:
    settings = assembly.settings
    summarise = summariser(settings, carried)
    channels = assembly.needed
    if settings.surrogates.references:
        channels = list(dict.fromkeys([*assembly.given, *assembly.epochs.channels]))
    main = assembly.subject(channels, seed, with_drift=False)  # no surrogate keeps it
    yield from _draw(main.pick(assembly.needed), MAIN, settings, summarise)
    for reference in settings.surrogates.references:
        matrix = assembly.reference_matrix(reference, channels)
        if matrix is not None:
            blocks = [block.with_data(matrix @ block.data) for block in main.blocks]
            subject = replace(main, blocks=blocks).pick(assembly.needed)
            yield Version(reference, DATA, 0), summarise(subject)
            yield from _draw(subject, reference, settings, summarise)


def _draw(
    subject: Subject, reference: str, settings: Analysis, summarise: Callable[[Subject], Tables]
) -> Iterator[tuple[Version, Tables]]:
    for kind in settings.surrogate_kinds:
        for draw, surrogate in enumerate(subject.surrogates(kind, settings.surrogates.count)):
            try:
                yield Version(reference, kind, draw), summarise(surrogate)
            except UnusableDataError as reason:
                print(f"Surrogate {draw} ({kind}) is left out: {reason}")


def stack(versions: Iterable[tuple[Version, Tables]]) -> Tables:
    """Join the versions of each table, with columns that tell them apart."""
    parts = defaultdict(list)
    for version, tables in versions:
        for name, table in tables.items():
            parts[name].append((version, table))
    return {name: _join(own) for name, own in parts.items()}


def _join(parts: list[tuple[Version, pd.DataFrame]]) -> pd.DataFrame:
    versions, tables = zip(*parts, strict=True)
    rows = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    labels = pd.DataFrame(versions).take(rows).reset_index(drop=True)
    return pd.concat(tables, ignore_index=True).assign(**labels)
