"""One skew for a dataset, from those of its recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from scalpwaves.cleaning.records import Skew

CLEAR = 2.0  # halves of the interval
APART = 3.0  # halves of a subject's own interval


@dataclass(frozen=True)
class PooledSkew(Skew):
    """An amplifier's delay from each channel of the file to the next.

    Attributes
    ----------
    delay_ms : float
        How long after the one before it each channel is sampled.
    ci_low, ci_high : float
        Its 95% interval.
    n : int
        The subjects who gave an estimate.
    differing : tuple of str
        Those whose own delay is far from it, as if another amplifier had recorded them.
    """

    n: int
    differing: tuple[str, ...]

    def is_clear(self, undone_ms: float = 0.0) -> bool:
        """Whether one delay holds for all subjects, and lies well away from the one that is undone."""
        return not self.differing and abs(self.delay_ms - undone_ms) > CLEAR * self.half_ms

    def agrees_with(self, undone_ms: float = 0.0) -> bool:
        """Whether this delay could be that of all subjects."""
        return not self.differing and self.ci_low <= undone_ms <= self.ci_high


def pool_skews(runs_by_subject: Mapping[str, Sequence[Skew]]) -> PooledSkew:
    """Caps and brains are alike, so their errors may be too. More data thus never narrow the interval."""
    subjects = {name: _average(runs) for name, runs in runs_by_subject.items()}
    mean = _average(list(subjects.values()))
    half_ms = mean.half_ms
    if (count := len(subjects)) > 1:
        spread = np.std([skew.delay_ms for skew in subjects.values()], ddof=1)
        half_ms = max(half_ms, float(special.stdtrit(count - 1, 0.975) * spread / np.sqrt(count)))
    usual_ms = np.median([skew.delay_ms for skew in subjects.values()])
    differing = tuple(
        name
        for name, skew in subjects.items()
        if abs(skew.delay_ms - usual_ms) > max(APART * max(skew.half_ms, mean.half_ms), abs(usual_ms) / 2)
    )
    return PooledSkew(mean.delay_ms, mean.delay_ms - half_ms, mean.delay_ms + half_ms, count, differing)


def _average(skews: Sequence[Skew]) -> Skew:
    delay_ms = np.mean([skew.delay_ms for skew in skews])
    return Skew.around(float(delay_ms), float(np.median([skew.half_ms for skew in skews])))
