"""Simulated subjects as arrays, for the calibration: volume-conducted noise, plus what a scenario plants.

`noise` has nothing else. `standing` adds an evoked response without any lag. `planted` has the effects.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scalpwaves.dsp.trials import Trials
from scalpwaves.methods.common.settings import Analysis
from scalpwaves.methods.common.subject import WHOLE, Subject
from scalpwaves.simulate import activity
from scalpwaves.simulate.head import standard_head

SFREQ = 128.0
TEN_TWENTY = (
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T7",
    "C3",
    "Cz",
    "C4",
    "T8",
    "P7",
    "P3",
    "Pz",
    "P4",
    "P8",
    "O1",
    "O2",
)
CONTINUOUS_S = 20
P1_LATENCY_S = ((0.116, 0.012), (0.105, 0.006))  # mean and SD, after Himmelstoss and after Klimesch
WORD_CELLS = ("no / few", "no / many", "yes / few", "yes / many")


@dataclass
class Draft:
    data: np.ndarray
    times: np.ndarray
    rows: list[int]  # in the head model
    alpha_hz: float
    trials: pd.DataFrame
    rng: np.random.Generator

    def add_wave(
        self, frequency_hz: float, slowness: float, sizes_uv: np.ndarray | float, envelope: np.ndarray | float
    ) -> None:
        field = activity.wave_field(standard_head(), frequency_hz, slowness)[self.rows]
        rhythm = activity.oscillation(self.rng, self.data[:, 0].size, SFREQ, frequency_hz).reshape(
            len(self.data), 1, -1
        )
        self.data += (np.reshape(sizes_uv, (-1, 1, 1)) * field[:, None] * rhythm * envelope).real


def make_subject(settings: Analysis, scenario: str, n_trials: int, rng: np.random.Generator) -> Subject:
    head, channels = standard_head(), settings.needs().electrodes or TEN_TWENTY
    rows = [head.names.index(name) for name in channels]
    start, stop = (
        (settings.epoch_s[0] - settings.padding_s, settings.epoch_s[1] + settings.padding_s)
        if settings.events
        else (0, CONTINUOUS_S)
    )
    times = np.arange(np.floor(start * SFREQ), np.ceil(stop * SFREQ) + 1) / SFREQ
    mixing, alpha_hz = np.linalg.cholesky(head.mixing[rows] @ head.mixing[rows].T), rng.uniform(9, 11.5)
    # Cut from one long recording, so that the trials are not periodic as Fourier surrogates are.
    noise = activity.background(mixing, rng, (n_trials + 1) * len(times), SFREQ, alpha_hz)[:, len(times) :]
    data = noise.reshape(len(rows), n_trials, -1).transpose(1, 0, 2) + 0.5 * rng.standard_normal(
        (n_trials, len(rows), len(times))
    )
    if settings.cleaning.highpass_hz is None:
        data += rng.normal(0, 10, (n_trials, len(rows), 1)) * times  # electrode drift
    cells: Sequence[str] = WORD_CELLS if settings.factors else (WHOLE,)
    trials = pd.DataFrame(
        {
            "trial": np.arange(n_trials),
            "cell": np.resize(cells, n_trials),
            "reaction_time_s": rng.lognormal(-0.9, 0.12, n_trials),
            "correct": 1.0,
        }
    )
    draft = Draft(data, times, rows, alpha_hz, trials, rng)
    evoked_wave = settings.method in ("p1", "cycles", "phase_speed")
    if settings.events and (scenario == "standing" or (scenario == "planted" and evoked_wave)):
        add_evoked_response(draft, scenario == "planted", *P1_LATENCY_S[settings.method == "phase_speed"])
    if scenario == "planted" and not evoked_wave:
        {"fft2d": add_stimulus_waves, "chains": add_episodes}.get(settings.method, add_rest_wave)(draft)
    block = Trials(draft.data, SFREQ, times[0], tuple(channels), head.positions[rows])
    return Subject(
        "", [block], trials, settings.epoch_s if settings.events else None, int(rng.integers(2**31))
    )


def add_evoked_response(draft: Draft, planted: bool, latency_s: float, latency_sd_s: float) -> None:
    """After Himmelstoss et al.: a lag of 20 ms, r = -0.56 with the slow wave, and an interaction of dz
    0.4.
    """
    head, rng, count = standard_head(), draft.rng, len(draft.data)
    earliness, other = rng.standard_normal(2)
    slow = 6 + 2 * (0.6 * earliness + 0.8 * other if planted else other)
    sizes, jitter = rng.standard_normal((2, count))
    latency = (
        latency_s - latency_sd_s * earliness - 0.006 * (0.75 * sizes + 0.66 * jitter if planted else jitter)
    )
    crossed = np.select(
        [draft.trials["cell"].isin(WORD_CELLS[1:3]), draft.trials["cell"] == WHOLE], [1, 0], -1
    )
    lag = planted * (rng.normal(0.020, 0.010) + crossed * rng.normal(0.0015, 0.002))
    delays = activity.p1_delays(head)[draft.rows, None]
    since = draft.times - latency[:, None, None] - lag[:, None, None] * delays
    # Before its peak the burst is slower at the leading site, which lengthens the peristimulus period there.
    frequency = 10 - planted * rng.normal(1.5, 1.0) * (1 - delays) * (since < 0)
    field = head.show(0.75 * head.patch("POz", 0.11) + 0.4 * head.patch("PO8", 0.06))[draft.rows, None]
    draft.data += (
        6 * field * np.exp(-0.5 * (since / activity.BURST_SD_S) ** 2) * np.cos(2 * np.pi * frequency * since)
    )
    draft.data += (slow + 5 * sizes)[:, None, None] * activity.slow_wave(
        head, draft.times, "PO8", -0.03, 0.08
    )[draft.rows]


def add_stimulus_waves(draft: Draft) -> None:
    """After Pang et al.: a few tenths of a dB, varying enough between subjects for F(1, 12) of about 18."""
    on = activity.gate(draft.times, 0, 5, 0.3)
    forward, backward = draft.rng.lognormal(np.log(3.0), 0.55, 2)
    draft.add_wave(draft.alpha_hz, 1 / 6, forward, on)
    draft.add_wave(draft.alpha_hz, -1 / 6, backward, 1 - 0.4 * on)


def add_episodes(draft: Draft) -> None:
    """After Patten et al.: waves 15% of the time, 6 points more forward after the stimulus, r = 0.55 with
    speed.
    """
    count = len(draft.data)
    before, after = activity.gate(draft.times, -0.45, -0.05), activity.gate(draft.times, 0.05, 0.45)
    backward_before = None
    for envelope, forward_share, backward_share in ((before, 0.10, 0.10), (after, 0.09, 0.06)):
        luck = draft.rng.random(count)
        draft.add_wave(draft.alpha_hz, 1 / 6.5, 14.0 * (luck < forward_share), envelope)
        draft.add_wave(draft.alpha_hz, -1 / 6.5, 14.0 * (luck > 1 - backward_share), envelope)
        backward_before = luck > 1 - backward_share if backward_before is None else backward_before
    draft.add_wave(6, 1 / 4, 14.0 * (draft.rng.random(count) < 0.1), after)
    draft.trials["reaction_time_s"] *= np.exp(-0.3 * backward_before)


def add_rest_wave(draft: Draft) -> None:
    draft.add_wave(draft.alpha_hz, -1 / 6, draft.rng.lognormal(np.log(4.0), 0.3), 1.0)
