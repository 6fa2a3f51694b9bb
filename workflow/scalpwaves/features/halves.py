"""Two halves of a subject's trials, so that what is fitted to one can be tested on the other."""

from collections.abc import Sequence

import numpy as np

from scalpwaves.data.subject import Subject
from scalpwaves.dsp.trials import weighted_sums


def split_in_halves(subject: Subject) -> tuple[np.ndarray, np.ndarray]:
    """Return which trials are in each half. They alternate within each cell, so both hold one response."""
    first = subject.trials.groupby("cell").cumcount().to_numpy() % 2 == 0
    return first, ~first


def average_halves(subject: Subject, selections: Sequence[np.ndarray]) -> np.ndarray:
    """Return selections of trials x halves x channels x samples. A half without trials is flat."""
    halves = split_in_halves(subject)
    members = [half & kept for kept in selections for half in halves]
    data = subject.blocks[0].data
    averages = weighted_sums(data, [trials / max(trials.sum(), 1) for trials in members])
    return averages.reshape(len(selections), 2, *data.shape[1:])
