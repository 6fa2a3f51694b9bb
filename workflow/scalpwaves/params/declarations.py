"""What a method declares of itself: what it needs of the data, and what it gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from scalpwaves.data.surrogate_kinds import SurrogateKind
from scalpwaves.dsp.geometry import require_back_to_front, require_hemisphere, require_left_to_right


@dataclass(frozen=True, kw_only=True)
class Needs:
    electrodes: Sequence[str] | None  # None stands for every scalp electrode
    setting: str = "electrodes"  # the one to change when some are missing
    optional: tuple[str, ...] | None = ()  # given to the method where present, but never tested for artifacts
    back_to_front: tuple[Sequence[str], ...] = ()  # lines whose order decides the sign of a direction
    left_to_right: tuple[Sequence[str], ...] = ()
    on_the_left: tuple[Sequence[str], ...] = ()  # lines that must lie over that hemisphere
    on_the_right: tuple[Sequence[str], ...] = ()
    fewest: tuple[int, str] = (8, "Remove that analysis.")  # of every scalp electrode, and the remedy
    highest_hz: float = 0.0
    shortest_s: float = 0.0  # of a stretch of continuous data
    stimulus_s: float | None = None  # how long the method takes each event to last
    ears: bool = False  # their signal, where the recording has it, as the zero of voltage
    drift: bool = False  # what the cleaning's high-pass took out
    cortex: bool = False  # the fields of sources in a folded cortex

    def check_lines(self, positions: Mapping[str, np.ndarray]) -> None:
        """A line that is given the wrong way round would silently swap the directions."""
        rules = (
            (self.back_to_front, require_back_to_front),
            (self.left_to_right, require_left_to_right),
            (self.on_the_left, partial(require_hemisphere, side="left")),
            (self.on_the_right, partial(require_hemisphere, side="right")),
        )
        for lines, require in rules:
            for line in lines:
                if line[0] in positions and line[-1] in positions:
                    placed = [name for name in line if name in positions]
                    require(placed, np.array([positions[name] for name in placed]))


@dataclass(frozen=True, kw_only=True)
class Stage:
    """A further job, which runs the function of this name in the method's stages module."""

    name: str
    after: tuple[str, ...]
    uses: tuple[str, ...]  # the settings that it reads
    # The files that it reads, given the dataset and a subject; a subject without any has no job. None for the
    # group.
    files: Callable[[Path, str], list[Path]] | None = None


@dataclass(frozen=True, kw_only=True)
class Products:
    """The files that the rules declare for an analysis. One that the data do not allow says so instead."""

    subject_table: str  # the chief one of each subject's tables
    tables: tuple[str, ...]
    figures: tuple[str, ...]
    animations: tuple[str, ...] = ()  # those of the figures that also move
    not_in_report: tuple[str, ...] = ()  # those of the tables and figures that are only written


@dataclass(frozen=True, kw_only=True)
class TrialMeasure:
    """A value of each trial that the mixed model can take."""

    label: str
    unit: str
    surrogate: SurrogateKind
    of_lags: bool = True  # whether it is zero on average without any
    flow: tuple[str, int] | None = None  # the lagged power that must show each effect too, and its sign
    also_beyond: SurrogateKind | None = None


@dataclass(frozen=True, kw_only=True)
class PowerBand:
    """Where the covariate band_power is measured."""

    band_hz: tuple[float, float]
    electrodes: Sequence[str] | None
    window_s: tuple[float, float] | None = None  # around the event; by default the epoch


@dataclass(frozen=True, kw_only=True)
class Done:
    """What a run did. The data can rule out part of what the settings ask for."""

    tests: frozenset[str]  # those of statistics.tsv that ran
    measures: frozenset[str]  # those for which any subject had a value, be they too few for the test
    tables: frozenset[str]

    def tested(self, start: str) -> bool:
        return any(name.startswith(start) for name in self.tests)

    def measured(self, start: str) -> bool:
        return any(name.startswith(start) for name in self.measures)


@dataclass(frozen=True, kw_only=True)
class About:
    question: str
    source: str  # as cited in running text
    reference: str
