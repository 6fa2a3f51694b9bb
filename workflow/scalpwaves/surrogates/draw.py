"""A subject's surrogates of any kind."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from scalpwaves.data.subject import Subject
from scalpwaves.data.surrogate_kinds import SurrogateKind
from scalpwaves.dsp.seeds import derive_seed, stream
from scalpwaves.surrogates.fourier import randomise_phases
from scalpwaves.surrogates.sources import shift_sources, shuffle_sources
from scalpwaves.surrogates.trials import flip_around_standing, rotate_slow_and_fast, rotate_trials

SEED_SAMPLES = 24


def draw_surrogates(subject: Subject, kind: SurrogateKind, count: int) -> Iterator[Subject]:
    """Yield them in single precision, which is that of the cleaned files."""
    source = subject
    if kind != "unmixed":  # whose search for sources would take rounding errors for one
        single = [block.with_data(np.ascontiguousarray(block.data, np.float32)) for block in subject.blocks]
        source = replace(subject, blocks=single)
    seed = _derive_own_seed(subject) if subject.shares_seed else subject.seed
    for pieces in islice(_draw(source, kind, stream(seed, kind)), count):
        blocks = [block.with_data(data) for block, data in zip(subject.blocks, pieces, strict=True)]
        yield replace(subject, blocks=blocks, ears=None, surrogate=kind)


def _draw(subject: Subject, kind: SurrogateKind, rng: np.random.Generator) -> Iterator[Sequence[np.ndarray]]:
    """Yield the data of every block, surrogate by surrogate."""
    first, cells = subject.blocks[0], subject.trials["cell"].to_numpy(str)
    if kind == "unmixed" and not subject.epoch_s:
        return _shift_cells(subject, rng)
    if kind == "unmixed":
        sources = [shuffle_sources(first.data, first.sfreq, cells, rng)]
    elif kind == "standing":
        sources = [flip_around_standing(first.data, first.sfreq, cells, rng)]
    elif kind == "rotated":
        sources = [rotate_trials(first.data, cells, rng)]
    elif kind == "unlinked":
        sources = [rotate_slow_and_fast(first.data, first.sfreq, cells, rng)]
    else:
        locked = cells if subject.epoch_s else None
        sources = [randomise_phases(block.data, kind, rng, locked) for block in subject.blocks]
    return zip(*sources, strict=False)


def _shift_cells(subject: Subject, rng: np.random.Generator) -> Iterator[Sequence[np.ndarray]]:
    """Each cell keeps to its own stretches: open and closed eyes have different sources."""
    members = [np.flatnonzero(rows) for rows in subject.cells.values()]
    sfreq = subject.blocks[0].sfreq
    sources = [shift_sources([subject.blocks[row].data[0] for row in rows], sfreq, rng) for rows in members]
    order = np.argsort(np.concatenate(members))
    for by_cell in zip(*sources, strict=False):
        stretches = [stretch for cell in by_cell for stretch in cell]
        yield [stretches[index][None] for index in order]


def _derive_own_seed(subject: Subject) -> int:
    """Return a seed that differs between subjects, even if all were given the same.

    Under one seed, subjects with the same trials would share their surrogates' error, and a group test would
    take it for an effect. Only the order of a few samples' power enters, which rounding seldom changes.
    """
    power = np.concatenate([block.data.var(axis=1).ravel() for block in subject.blocks])
    order = np.argsort(power[np.linspace(0, len(power) - 1, SEED_SAMPLES, dtype=int)])
    return derive_seed(subject.seed, str(order.tolist()))
