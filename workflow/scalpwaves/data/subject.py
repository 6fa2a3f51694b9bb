"""What a method's `measure` receives and returns."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from scalpwaves.data.design import WHOLE
from scalpwaves.data.surrogate_kinds import SurrogateKind
from scalpwaves.data.tables import Tables
from scalpwaves.data.trials import Trials
from scalpwaves.errors import InputError
from scalpwaves.record import Number

if TYPE_CHECKING:
    from scalpwaves.cortex.sources import SourceFields

Fitted = dict[str, Number | dict[str, Number]]  # found in the data; further arguments of `summarise`
PARTS = 20  # of a subject's data, whose differences give the sampling error of that subject's values
STRETCH_S = 4.0  # long enough for neighbouring stretches of a rhythm to be independent


@dataclass(frozen=True)
class Subject:
    """Clean data: one block of event-locked trials, or a block per stretch of continuous data."""

    label: str
    blocks: list[Trials]
    trials: pd.DataFrame  # a row per trial: trial, cell, reaction_time_s, correct, covariates
    epoch_s: tuple[float, float] | None  # None for continuous data
    seed: int
    rest: list[Trials] = field(default_factory=list)
    # Per block, trials x samples of the earlobes' or mastoids' mean, under the same reference as the block.
    ears: list[np.ndarray] | None = None
    drift: Trials | None = None  # the average of what the cleaning's high-pass took from the trials
    surrogate: SurrogateKind | None = None  # what these data are, if not the real ones
    sources: "SourceFields | None" = None  # of the template head, for a method that needs them
    shares_seed: bool = False  # whether other subjects may have been given the same

    @cached_property
    def cells(self) -> dict[str, np.ndarray]:
        """Which trials belong to each cell of the design."""
        labels = self.trials["cell"].to_numpy()
        return {cell: labels == cell for cell in sorted(set(labels))}

    def pieces(self, margin_s: float) -> Iterator[tuple[Trials, slice, np.ndarray]]:
        """Yield each block, the samples to analyse, and its rows in `trials`.

        Continuous data have no padding, so `margin_s` at both ends serves as such.
        """
        first = 0
        for block in self.blocks:
            samples = block.between(*self.epoch_s) if self.epoch_s else block.inside(margin_s)
            if samples.stop > samples.start + 1:
                yield block, samples, first + np.arange(len(block.data))
            first += len(block.data)

    def parts(self, rows: np.ndarray, time_s: np.ndarray) -> np.ndarray:
        """Return the part, from 0, of each moment that is given by its row in `trials` and its time.

        A part holds consecutive trials of each cell, or 4 s stretches, so that slow changes add to the
        differences between parts.
        """
        starts, lengths, counts, firsts, table = self._division
        place = np.zeros(len(rows), int)
        if not self.epoch_s:
            share = (time_s - starts[rows]) / lengths[rows]
            place = np.clip((share * counts[rows]).astype(int), 0, counts[rows] - 1)
        return table[firsts[rows] + place]

    @cached_property
    def _division(self) -> tuple[np.ndarray, ...]:
        """Return each row's start, length, number of stretches and first stretch, and each stretch's part."""
        sizes = [len(block.data) for block in self.blocks]
        starts = np.repeat([block.tmin for block in self.blocks], sizes)
        lengths = np.repeat([block.tmax for block in self.blocks], sizes) - starts
        counts = np.ones(len(self.trials), int)
        if not self.epoch_s:
            counts = np.maximum(np.round(lengths / STRETCH_S), 1).astype(int)
        table = np.zeros(counts.sum(), int)
        start = 0  # small cells take different parts
        for members in sorted(self.cells.values(), key=np.argmax):  # by first trial, not by name
            stretches = np.repeat(members, counts)
            count = stretches.sum()
            table[stretches] = (start + np.arange(count) * min(PARTS, count) // count) % PARTS
            start += min(PARTS, count)
        return starts, lengths, counts, np.cumsum(counts) - counts, table

    @property
    def trial_parts(self) -> np.ndarray:
        """The part of each event-locked trial."""
        return self.parts(np.arange(len(self.trials)), np.zeros(len(self.trials)))

    def parts_of(self, table: pd.DataFrame) -> np.ndarray:
        """Return the part of each row of a table that has `trial` and `time_s`."""
        rows = pd.Index(self.trials["trial"]).get_indexer(table["trial"])
        return self.parts(rows, table["time_s"].to_numpy())

    def locate(self, trial: int) -> Trials:
        """Return one trial, by its number, as a block of its own."""
        row = np.flatnonzero(self.trials["trial"] == trial)[0]
        block, _, rows = next(piece for piece in self.pieces(0) if row in piece[2])
        return block.with_data(block.data[[row - rows[0]]])

    def pick(self, channels: Sequence[str] | None) -> "Subject":
        return (
            self
            if channels is None
            else replace(self, blocks=[block.pick(channels) for block in self.blocks])
        )

    def select(self, kept: np.ndarray) -> "Subject":
        """Return some of the event-locked trials."""
        block = self.blocks[0]
        trials = self.trials[kept].reset_index(drop=True)
        return replace(self, blocks=[block.with_data(block.data[kept])], trials=trials, ears=None)

    def label_trials(self, table: pd.DataFrame) -> pd.DataFrame:
        """Replace a table's `row`, an index into `trials`, with the trial's number and cell."""
        return self.tabulate({name: table[name].array for name in table})

    def tabulate(self, columns: dict[str, Any]) -> pd.DataFrame:
        """Do the same for columns that are no table yet."""
        rows = np.asarray(columns["row"])
        labels = {name: self.trials[name].array.take(rows) for name in ("trial", "cell")}
        return pd.DataFrame(labels | {name: values for name, values in columns.items() if name != "row"})


@dataclass(kw_only=True)
class Measured:
    summary: Tables  # joined over subjects for the group step; a `cell` column gains the factors
    details: Tables = field(default_factory=dict)  # only written, for the user
    arrays: dict[str, Any] = field(default_factory=dict)  # maps, and material for figures
    notes: list[str] = field(default_factory=list)
    jackknife: Iterable[Tables] = ()  # what claims read, measured without each part of the data in turn
    fitted: Fitted = field(default_factory=dict)


def as_subject(blocks: list[Trials], seed: int = 0) -> Subject:
    """Wrap notebook data, which have no design and no padding."""
    if not blocks:
        raise InputError("All of the data are marked BAD.")
    count = sum(len(block.data) for block in blocks)
    return Subject("", blocks, pd.DataFrame({"trial": np.arange(count), "cell": WHOLE}), None, seed)


def leave_out(parts: np.ndarray) -> Iterator[np.ndarray]:
    """Yield what is kept without each part in turn."""
    present = np.unique(parts)
    return (parts != part for part in (present if len(present) > 1 else ()))
