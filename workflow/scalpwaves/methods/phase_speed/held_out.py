"""Whether the lags of single trials follow the P1 latencies of other trials.

Noise that delays the average's P1 at a site also delays the phase of the trials behind that average. The
surrogates have a little less of this link than the data, because their standing response holds some noise.
"""

import numpy as np
import pandas as pd

from scalpwaves.data.subject import Subject
from scalpwaves.dsp.filters import butterworth
from scalpwaves.dsp.peaks import largest_peak
from scalpwaves.features.halves import average_halves, split_in_halves
from scalpwaves.methods.phase_speed.components import OK
from scalpwaves.methods.phase_speed.lags import FEWEST_LATENCIES
from scalpwaves.methods.phase_speed.params import PhaseSpeed
from scalpwaves.methods.phase_speed.window import WindowLags
from scalpwaves.stats.trialwise import mean_of_present

LARGEST_R = 0.9999
COLUMNS = {
    "z_p1_held_out": (
        "Mean Fisher z of the correlation, over electrodes, of single-trial lags with the P1 latencies of "
        "the other half of the trials. Unlike z_p1, it is zero in noise."
    )
}


def tabulate_held_out(
    subject: Subject, params: PhaseSpeed, window: WindowLags, latencies: pd.DataFrame, kept: np.ndarray
) -> pd.DataFrame:
    """Return one row for the `kept` trials. `latencies` says at which sites the P1 can be trusted."""
    halves = [half & kept for half in split_in_halves(subject)]
    if not all(half.any() for half in halves):
        return pd.DataFrame({"z_p1_held_out": [np.nan]})
    block = subject.blocks[0]
    trusted = (latencies["p1_flag"] == OK).to_numpy()[:-1]
    averages = average_halves(subject, [kept])[0, :, :-1]
    leads = window.trial_leads()
    z = []
    for average, others in zip(averages, reversed(halves), strict=True):
        erp = butterworth(average, block.sfreq, None, params.erp_lowpass_hz)
        peaks_s, _ = largest_peak(erp, block.sfreq, block.tmin, params.components_s["p1"])
        sites = trusted & np.isfinite(peaks_s)
        z.append(_mean_z(leads[others][:, sites], -peaks_s[sites]))
    return pd.DataFrame({"z_p1_held_out": [mean_of_present(np.array(z))]})


def _mean_z(leads: np.ndarray, pattern: np.ndarray) -> float:
    """Correlate each trial's leads with the pattern."""
    if len(pattern) < FEWEST_LATENCIES:
        return np.nan
    leads = leads - leads.mean(axis=1, keepdims=True)
    pattern = pattern - pattern.mean()
    with np.errstate(invalid="ignore", divide="ignore"):
        r = leads @ pattern / (np.linalg.norm(leads, axis=1) * np.linalg.norm(pattern))
    return float(mean_of_present(np.arctanh(np.clip(r, -LARGEST_R, LARGEST_R))))
