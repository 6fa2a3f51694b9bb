"""One subject's waves along lines over each hemisphere and across the head (Alamia et al. 2023)."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd

from scalpwaves.data.design import FEWEST_ON_A_SIDE, LEFT, RIGHT, SIDE
from scalpwaves.data.from_mne import to_blocks
from scalpwaves.data.subject import Subject, as_subject
from scalpwaves.data.tables import Tables
from scalpwaves.dsp.geometry import require_back_to_front, require_hemisphere, require_left_to_right
from scalpwaves.methods.fft2d.parallel_params import ACROSS, LEFT_LINES, ParallelLines, name_line
from scalpwaves.methods.fft2d.params import FFT2D
from scalpwaves.methods.fft2d.spectrum import FLOWS
from scalpwaves.methods.fft2d.windows import measure_windows

VALUES = ["forward_db", "backward_db", "contrast_db", *FLOWS]
SIDEWAYS = {"forward_db": "rightward_db", "backward_db": "leftward_db", "contrast_db": "sideways_db"}
KEYS = ["cell", "period", "line_place", "line"]
COLUMNS = {
    "line": "The line of electrodes: where it leads from the centre, or for a parallel line its electrodes.",
    "line_place": "The hemisphere that the line lies on, or across.",
    "line_side": "Whether the line is contralateral or ipsilateral to the trial's side.",
    "rightward_db": "Strength from left to right, against shuffled electrodes.",
    "leftward_db": "Strength from right to left.",
    "sideways_db": "Rightward minus leftward.",
    "toward_side_db": "Strength toward the trial's side minus that away from it.",
    "toward_side_percent": "The same in lagged power, as a share of the subject's mean power in the band.",
    "free_toward_side_percent": "The same in derivations that no reference can change.",
    SIDE: "-1 for a trial on the left, and 1 for one on the right.",
}


def measure_parallel_lines(
    raw_or_epochs: mne.io.BaseRaw | mne.BaseEpochs,
    *,
    left: Sequence[Sequence[str]] = LEFT_LINES,
    right: Sequence[Sequence[str]] | None = None,
    across: Sequence[Sequence[str]] = ACROSS,
    band_hz: tuple[float, float] = (8, 13),
    window_s: float = 1.0,
    seed: int = 0,
) -> pd.DataFrame:
    """Measure waves as `measure_fft2d` does, along lines over each hemisphere and across the head.

    Parameters
    ----------
    raw_or_epochs : mne.io.Raw or mne.Epochs
        Clean EEG. Stretches that are marked BAD are left out.
    left, right : list of list of str
        Lines on each hemisphere, from back to front. By default, `right` is the mirror image of `left`.
    across : list of list of str
        Lines from left to right.
    band_hz : tuple of float
        The lowest and highest frequency.
    window_s : float
        The length of the windows, which overlap by half.
    seed : int
        The seed of the electrode orders, which are random for lines of more than seven.

    Returns
    -------
    pandas.DataFrame
        A row per line and window: `line`, `line_place` (left, right or across), `trial` and `time_s`. A line
        on a hemisphere has `forward_db`, `backward_db` and forward minus backward as `contrast_db`. A line
        across has `rightward_db`, `leftward_db` and rightward minus leftward as `sideways_db`.

    Warnings
    --------
    Volume conduction lifts both directions above 0 dB, so judge direction by `contrast_db` and `sideways_db`.

    References
    ----------
    Alamia et al. (2023). eLife 12:e85035. doi:10.7554/eLife.85035

    Examples
    --------
    >>> import scalpwaves as sw
    >>> import mne, numpy as np
    >>> cap = mne.channels.make_standard_montage("biosemi64")
    >>> info = mne.create_info(cap.ch_names, 250, "eeg").set_montage(cap)
    >>> x_m, y_m = np.array([channel["loc"][:2] for channel in info["chs"]]).T[..., None]
    >>> time_s = np.arange(1000) / 250 - x_m / 3  # to the right, at 3 m/s
    >>> raw = mne.io.RawArray(1e-5 * np.cos(2 * np.pi * 10 * time_s), info, verbose=False)
    >>> round(sw.measure_parallel_lines(raw).sideways_db.mean())  # positive, so rightward
    5
    """
    lines = ParallelLines.model_validate({"left": left, "right": right, "across": across})
    params = FFT2D(band_hz=band_hz, window_s=window_s, parallel_lines=lines)
    windows = measure_lines(as_subject(to_blocks(raw_or_epochs, lines.electrodes), seed), params)
    return list_windows(windows).drop(columns=["cell", "period", *FLOWS])


def measure_lines(subject: Subject, params: FFT2D) -> pd.DataFrame:
    """Return a row per line and window. On a line across the head, forward is to the right."""
    assert params.parallel_lines
    tables = []
    for place, line in params.parallel_lines.by_place():
        on_line = subject.pick(line)
        _require_course(place, line, on_line.blocks[0].positions)
        tables.append(measure_windows(on_line, params).assign(line=name_line(line), line_place=place))
    windows = pd.concat(tables, ignore_index=True)
    # One power for all lines, or a hemisphere with more standing alpha would seem to have less flow.
    windows["flow_percent"] = 100 * windows["flow_uv2"] / (windows["power_uv2"].mean() or 1)
    columns = ["line", "line_place", "trial", "cell", "time_s", "period", *VALUES]
    if params.parallel_lines.sides:
        windows[SIDE] = windows["trial"].map(_usable_sides(subject, params))
        columns.append(SIDE)
    return windows[columns]


def _usable_sides(subject: Subject, params: FFT2D) -> pd.Series:
    """Return each trial's side. A side with too few trials in a cell would count as much as the other."""
    trials = subject.trials.set_index("trial")
    counts = trials.groupby(["cell", SIDE])[SIDE].transform("size")
    return trials[SIDE].where(counts >= max(params.min_trials, FEWEST_ON_A_SIDE))


def list_windows(windows: pd.DataFrame) -> pd.DataFrame:
    across = windows["line_place"] == "across"
    return pd.concat([windows[~across], windows[across].rename(columns=SIDEWAYS)])


class LineMeans:
    """Averages the lines' windows. The jackknife asks for that many times, so they are grouped once."""

    def __init__(self, windows: pd.DataFrame) -> None:
        groups = windows.groupby(KEYS)
        self.keys = groups.size().index.to_frame(index=False)
        self.members = groups.ngroup().to_numpy()
        self.values = windows[VALUES].to_numpy()
        self.sides = windows[SIDE].to_numpy() if SIDE in windows else None
        self.across = (self.keys["line_place"] == "across").to_numpy()

    def summarise(self, kept: np.ndarray | None = None) -> Tables:
        """`kept` chooses among one line's windows; every line has the same."""
        kept = np.resize(True if kept is None else kept, len(self.values))
        if self.sides is None:
            means = self._average(kept)
            tables = {"hemispheres": self._along(means), "across": self._across(means)}
        else:
            tables = self._by_side(*(self._average(kept & (self.sides == side)) for side in (LEFT, RIGHT)))
        return {name: table for name, table in tables.items() if len(table)}

    def _by_side(self, on_left: np.ndarray, on_right: np.ndarray) -> Tables:
        """Both sides count alike, however many trials each has, or side and hemisphere would mix."""
        means = (on_left + on_right) / 2
        toward = dict(zip(VALUES, (on_right - on_left)[self.across].T / 2, strict=True))
        is_left = (self.keys["line_place"] == "left").to_numpy()[:, None]
        both = np.where(np.isfinite(means), 1, np.nan)
        sides = [
            self._along(both * np.where(is_left, on_right, on_left)).assign(line_side="contralateral"),
            self._along(both * np.where(is_left, on_left, on_right)).assign(line_side="ipsilateral"),
        ]
        return {
            "hemispheres": self._along(means),
            "across": self._across(means).assign(
                toward_side_db=toward["contrast_db"],
                toward_side_percent=toward["flow_percent"],
                free_toward_side_percent=toward["free_flow_percent"],
            ),
            "sides": pd.concat(sides, ignore_index=True),
        }

    def _average(self, chosen: np.ndarray) -> np.ndarray:
        """Return groups x values."""
        present = chosen[:, None] & np.isfinite(self.values)
        sums = np.zeros((2, len(self.keys), len(VALUES)))
        np.add.at(sums[0], self.members, np.where(present, self.values, 0))
        np.add.at(sums[1], self.members, present)
        with np.errstate(invalid="ignore"):
            return sums[0] / sums[1]

    def _along(self, means: np.ndarray) -> pd.DataFrame:
        return self._tabulate(means, ~self.across, VALUES)

    def _across(self, means: np.ndarray) -> pd.DataFrame:
        return self._tabulate(means, self.across, [SIDEWAYS.get(name, name) for name in VALUES])

    def _tabulate(self, means: np.ndarray, rows: np.ndarray, columns: list[str]) -> pd.DataFrame:
        keys = dict(zip(KEYS, self.keys.to_numpy()[rows].T, strict=True))
        return pd.DataFrame(keys | dict(zip(columns, means[rows].T, strict=True)))


def _require_course(place: str, line: Sequence[str], positions: np.ndarray) -> None:
    if place == "across":
        require_left_to_right(line, positions)
    else:
        require_back_to_front(line, positions)
        require_hemisphere(line, positions, place)
