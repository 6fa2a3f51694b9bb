"""Surrogates as MNE objects, for a user's own measure."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from typing import TypeVar

import mne
import numpy as np
import pandas as pd

from scalpwaves.api.channels import require_applied_projectors
from scalpwaves.api.design import assign_cells
from scalpwaves.api.runs import list_runs
from scalpwaves.cleaning.settings import SHORTEST_CONTINUOUS_S
from scalpwaves.data.from_mne import find_stretches, require_finite
from scalpwaves.data.subject import Subject
from scalpwaves.data.trials import Trials
from scalpwaves.dsp.seeds import Seed, resolve_seed
from scalpwaves.errors import InputError
from scalpwaves.surrogates.draw import draw_surrogates

RawOrEpochs = TypeVar("RawOrEpochs", bound=mne.io.BaseRaw | mne.BaseEpochs)


def make_surrogates(
    raw_or_epochs: RawOrEpochs, count: int = 10, seed: Seed = 0, *, factors: Sequence[str] = ()
) -> Iterator[RawOrEpochs]:
    """Make copies of clean EEG that have no lags between electrodes: the null for a measure of your own.

    The data are unmixed into sources. Each source is moved, whole and with a random sign, to other trials or
    times, and the sources are mixed again. Spectra, bursts and volume conduction stay; travelling waves go,
    and so does the evoked response. These are the "unmixed" surrogates that FFT2D, Chains and Plane use.

    Parameters
    ----------
    raw_or_epochs : Raw or Epochs
        The data, which are not changed. Only good EEG channels are replaced. In a Raw, the time under BAD
        annotations keeps the real data, and so does any stretch of less than 2 s between them, which gets the
        annotation "BAD_short". Leave that time out of your measure.
    count : int
        The number of surrogates.
    seed : int
        The same seed gives the same surrogates of the same data. One number serves for all subjects.
    factors : list of str
        Columns of ``epochs.metadata``, or "trial_type" for the events' names. Sources then move only between
        trials of one condition, so that each condition keeps its power.

    Returns
    -------
    iterator of Raw or Epochs
        Each is made when it is asked for, with the channels, events and metadata of the input.

    Examples
    --------
    Cz follows Oz by 20 ms. A measure of that lag is far beyond its surrogates:

    >>> import mne, numpy as np, scalpwaves as sw
    >>> noise = 1e-5 * np.random.default_rng(0).normal(size=(3, 6000))
    >>> data = [noise[0] + noise[1], np.roll(noise[0], 2) + noise[2]]
    >>> raw = mne.io.RawArray(data, mne.create_info(["Oz", "Cz"], 100, "eeg"), verbose=False)
    >>> def lead_of_oz(raw):
    ...     oz, cz = raw.get_data()
    ...     return np.corrcoef(oz[:-2], cz[2:])[0, 1] - np.corrcoef(cz[:-2], oz[2:])[0, 1]
    >>> null = [lead_of_oz(surrogate) for surrogate in sw.make_surrogates(raw, count=19)]
    >>> bool(lead_of_oz(raw) > max(null))
    True
    """
    if not isinstance(raw_or_epochs, mne.io.BaseRaw | mne.BaseEpochs):
        raise InputError(f"Give one Raw or Epochs object, not {type(raw_or_epochs).__name__}.")
    if not isinstance(count, Integral) or count < 0:
        raise InputError(f"count must be a whole number of 0 or more, not {count!r}.")
    require_applied_projectors(raw_or_epochs.info)
    rows = mne.pick_types(raw_or_epochs.info, eeg=True)
    if len(rows) < 2:
        raise InputError("Surrogates need at least two good EEG channels. Check the channel types and bads.")
    with mne.use_log_level("error"):
        template = raw_or_epochs.copy().load_data()
        if isinstance(template, mne.BaseEpochs):
            subject, places = _divide_epochs(template, rows, factors), [slice(None)]
        elif factors:
            raise InputError("factors are for Epochs. Make the surrogates of each condition's Raw alone.")
        else:
            places = _mark_short_stretches(template)
            subject = _divide_raw(template, rows, places)
    require_finite(block.data for block in subject.blocks)
    subject = replace(subject, seed=resolve_seed(seed), shares_seed=not isinstance(seed, tuple))
    surrogates = draw_surrogates(subject, "unmixed", count)
    return (_fill(template, surrogate, rows, places) for surrogate in surrogates)


def _divide_epochs(epochs: mne.BaseEpochs, rows: np.ndarray, factors: Sequence[str]) -> Subject:
    if not len(epochs):
        raise InputError("No epoch is left. Check their rejection.")
    names = [factors] if isinstance(factors, str) else factors
    trials, _ = assign_cells(list_runs(epochs)[0].list_events(), names)
    block = _make_block(epochs.get_data(rows), epochs.info, rows)
    return Subject(label="", blocks=[block], trials=trials, epoch_s=(epochs.tmin, epochs.tmax), seed=0)


def _mark_short_stretches(raw: mne.io.BaseRaw) -> list[slice]:
    """Return the others."""
    sfreq = raw.info["sfreq"]
    stretches = []
    for start, stop in find_stretches(raw):
        if stop - start >= SHORTEST_CONTINUOUS_S * sfreq:
            stretches.append(slice(start, stop))
        else:
            raw.annotations.append(raw.first_time + start / sfreq, (stop - start) / sfreq, "BAD_short")
    if not stretches:
        raise InputError(
            f"No stretch between BAD annotations lasts {SHORTEST_CONTINUOUS_S:g} s. Give more data."
        )
    return stretches


def _divide_raw(raw: mne.io.BaseRaw, rows: np.ndarray, stretches: list[slice]) -> Subject:
    data = raw.get_data(rows)
    blocks = [_make_block(data[None, :, stretch], raw.info, rows) for stretch in stretches]
    trials, _ = assign_cells(pd.DataFrame(index=range(len(blocks))), ())
    return Subject(label="", blocks=blocks, trials=trials, epoch_s=None, seed=0)


def _make_block(volts: np.ndarray, info: mne.Info, rows: np.ndarray) -> Trials:
    names = tuple(info.ch_names[row] for row in rows)
    return Trials(1e6 * volts, info["sfreq"], 0.0, names, np.full((len(rows), 3), np.nan))


def _fill(template: RawOrEpochs, surrogate: Subject, rows: np.ndarray, places: list[slice]) -> RawOrEpochs:
    def insert(volts: np.ndarray) -> np.ndarray:
        for block, place in zip(surrogate.blocks, places, strict=True):
            volts[..., place] = 1e-6 * block.data.astype(float)
        baseline = getattr(template, "baseline", None)
        if baseline and template.tmin <= baseline[0] and baseline[1] <= template.tmax:
            mne.baseline.rescale(volts, template.times, baseline, copy=False, verbose="error")
        return volts

    return template.copy().apply_function(insert, picks=rows, channel_wise=False, verbose="error")
