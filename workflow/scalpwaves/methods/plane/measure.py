"""Plane fits over time for one subject."""

from collections.abc import Iterator, Sequence

import mne
import numpy as np
import pandas as pd
from scipy import fft, signal

from scalpwaves.dataset.objects import to_blocks
from scalpwaves.dsp.filters import butterworth
from scalpwaves.dsp.geometry import flatten
from scalpwaves.dsp.seeds import stream
from scalpwaves.dsp.trials import Trials
from scalpwaves.errors import InputError
from scalpwaves.methods.common.speeds import ongoing_moments
from scalpwaves.methods.common.subject import Measured, Subject, Tables, as_subject, grid, join, leave_out
from scalpwaves.methods.plane.fit import fit_planes, forward_flow
from scalpwaves.methods.plane.settings import Settings

FRAMES = 24
DIRECTION_BINS = np.arange(0, 360, 15)
COLUMNS = {
    "direction_deg": (
        "Where the wave travels to, clockwise from the nose seen from above: 0 forward, 90 right, 180 "
        "backward."
    ),
    "speed_m_per_s": (
        "The fitted plane's speed along the scalp; in a summary, the median over waves. It depends on the "
        "reference and the noise: quote speeds.tsv."
    ),
    "rightward_percent": "The mean rightward part of the direction of waves; other fits count as 0.",
    "frontward_percent": "The same for the forward part.",
    "flow_uv2": "Lagged power that runs forward between neighbours, which standing activity cannot change.",
    "flow_percent": "The same as a share of the subject's mean power in the band.",
    "fit": "The share of the phases' circular variance that the plane explains.",
    "shuffled_fit": "The subject's mean fit with shuffled positions.",
    "wave": "Whether the fit exceeds the 95th percentile of fits with shuffled positions.",
    "wave_percent": "The share of fits that are waves.",
    "resultant": "How consistent the waves' directions are, from 0 to 1.",
    "contrast_percent": (
        "The share of fits that are waves within 90 degrees of forward, minus the share of the other waves."
    ),
}


def fit_plane_waves(
    raw_or_epochs: mne.io.BaseRaw | mne.BaseEpochs,
    band_hz: tuple[float, float],
    *,
    channels: Sequence[str] | None = None,
    step_s: float = 0.1,
    seed: int = 0,
) -> pd.DataFrame:
    """Fit a plane to the band's phase over the scalp every `step_s`, away from the ends of the data.

    Returns `trial`, `time_s`, `direction_deg` (where the wave goes: 0 forward, 90 right, 180 backward),
    `speed_m_per_s`, `fit` (0 to 1) and `wave` (whether the fit beats 95% of fits with shuffled positions).

    >>> fit_plane_waves(raw, (8, 13)).query("wave").direction_deg.hist()
    """
    settings = Settings(task=("any",), band_hz=band_hz, step_s=step_s)
    subject = as_subject(to_blocks(raw_or_epochs, channels), seed)
    return _fit(subject, settings).drop(columns=["cell", "shuffled_fit", "flow_uv2", "flow_percent"])


def measure(subject: Subject, settings: Settings) -> Measured:
    fits = _fit(subject, settings)
    summary = {"waves": _summarise(fits, ["cell"])}
    if subject.epoch_s:
        summary["time_course"] = _summarise(fits, ["cell", "time_s"])[
            ["cell", "time_s", "wave_percent", "contrast_percent"]
        ]
    bins = ((fits.loc[fits["wave"], "direction_deg"].to_numpy() + 7.5) % 360 // 15).astype(int)
    arrays = {"histogram": np.bincount(bins, minlength=len(DIRECTION_BINS))} | _example(
        subject, fits, settings
    )
    arrays |= ongoing_moments(subject, settings.band_name, settings.band_hz)
    left_out = _leave_parts_out(subject, fits)
    return Measured(summary, {"fits": fits}, arrays, left_out=left_out)


def _leave_parts_out(subject: Subject, fits: pd.DataFrame) -> Iterator[Tables]:
    scores = _score(fits).drop(columns=["x", "y", "speed_m_per_s"])
    for kept in leave_out(subject.parts_of(fits)):
        yield {"waves": scores[kept].groupby(fits["cell"]).mean().reset_index()}


def summarise(subject: Subject, settings: Settings) -> Tables:
    return {"waves": _summarise(_fit(subject, settings), ["cell"])}


def _analytic(block: Trials, band_hz: tuple[float, float]) -> np.ndarray:
    length = block.data.shape[-1]
    filtered = butterworth(block.data, block.sfreq, *band_hz).astype(np.float32)
    return signal.hilbert(filtered, fft.next_fast_len(length))[..., :length]


def _fit(subject: Subject, settings: Settings) -> pd.DataFrame:
    layout = flatten(subject.blocks[0].positions)
    if (
        len(layout) < 8
        or not np.isfinite(layout).all()
        or np.linalg.svd(layout - layout.mean(axis=0))[1][1] < 0.02
    ):
        raise InputError("A plane needs at least eight electrodes with positions, and not all on one line.")
    tables, moments = [], []
    for block, samples, rows in subject.pieces(settings.reach_s):
        start, stop = subject.epoch_s or block.times[[samples.start, samples.stop - 1]]
        times = np.arange(start, stop + 1e-9, settings.step_s).round(6)
        at = np.clip(np.round((times - block.tmin) * block.sfreq).astype(int), 1, block.data.shape[-1] - 2)
        analytic = _analytic(block, settings.band_hz)
        turning = np.angle(
            (
                analytic[..., at + 1] * analytic[..., at].conj()
                + analytic[..., at] * analytic[..., at - 1].conj()
            ).sum(axis=1)
        )
        tables.append(grid({"row": rows, "time_s": times}, rad_per_s=turning * block.sfreq))
        moments.append(analytic[..., at].transpose(0, 2, 1).reshape(-1, len(layout)))
    table = join(tables)
    fields = np.concatenate(moments)
    phase = np.angle(fields)
    steepest = 2 * np.pi * settings.band_hz[1] / settings.min_speed_m_per_s
    gradients, fits = fit_planes(phase, layout, steepest)
    chosen = np.linspace(0, len(phase) - 1, settings.n_shuffles).round().astype(int)
    shuffled = fit_planes(
        stream(subject.seed, "positions").permuted(phase[chosen], axis=1), layout, steepest
    )[1]
    flow = forward_flow(fields, layout)
    gradients[fits == 0] = np.nan
    # Phase falls in the direction of travel, since later electrodes lag.
    direction = np.degrees(np.arctan2(-gradients[:, 0], -gradients[:, 1])) % 360
    speed = table.pop("rad_per_s").abs() / np.linalg.norm(gradients, axis=1)
    return subject.label_trials(
        table.assign(
            direction_deg=direction,
            speed_m_per_s=speed,
            fit=fits,
            shuffled_fit=shuffled.mean(),
            wave=fits > np.quantile(shuffled, 0.95),
            flow_uv2=flow,
            flow_percent=100 * flow / (np.mean(np.abs(fields) ** 2) / 2 or 1),
        )
    )


def _score(fits: pd.DataFrame) -> pd.DataFrame:
    """Return, for each fit, what a summary averages."""
    radians = np.radians(fits["direction_deg"].where(fits["wave"]))
    return fits[["fit", "shuffled_fit", "flow_uv2", "flow_percent"]].assign(
        wave_percent=100.0 * fits["wave"],
        contrast_percent=100 * np.sign(np.cos(radians)).fillna(0),
        rightward_percent=100 * np.sin(radians).fillna(0),
        frontward_percent=100 * np.cos(radians).fillna(0),
        x=np.sin(radians),
        y=np.cos(radians),
        speed_m_per_s=fits["speed_m_per_s"].where(fits["wave"]),
    )


def _summarise(fits: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    parts = _score(fits).groupby([fits[name] for name in by])
    table = parts.mean().assign(speed_m_per_s=parts["speed_m_per_s"].median())
    x, y = table.pop("x"), table.pop("y")
    return table.assign(
        direction_deg=np.degrees(np.arctan2(x, y)) % 360, resultant=np.hypot(x, y)
    ).reset_index()


def _example(subject: Subject, fits: pd.DataFrame, settings: Settings) -> dict[str, object]:
    """Return two cycles around the best fit, for the animation."""
    best = fits.loc[fits["fit"].idxmax()]
    block = subject.locate(best["trial"])
    times = best["time_s"] + np.linspace(-1, 1, FRAMES, endpoint=False) / np.mean(settings.band_hz)
    frames = [np.interp(times, block.times, row) for row in _analytic(block, settings.band_hz)[0].real]
    return {
        "frames": frames,
        "frame_times": times,
        "layout": flatten(block.positions),
        "best": best[["fit", "direction_deg", "speed_m_per_s"]].to_numpy(float),
    }
