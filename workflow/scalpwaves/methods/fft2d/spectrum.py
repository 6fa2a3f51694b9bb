"""One subject's forward and backward strength at each frequency."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd

from scalpwaves.data.from_mne import to_blocks
from scalpwaves.data.subject import Subject, as_subject
from scalpwaves.data.tables import Tables, grid
from scalpwaves.dsp.geometry import require_back_to_front
from scalpwaves.errors import InputError
from scalpwaves.methods.fft2d.params import FFT2D, MIDLINE, SPECTRUM_HZ
from scalpwaves.methods.fft2d.transform import contrast_db, free_flow, measure_each_frequency, net_power
from scalpwaves.methods.fft2d.windows import transform_windows
from scalpwaves.stats.trialwise import mean_of_present

TESTED = "tapered_contrast_db"
STRENGTHS = ["forward_db", "backward_db", "contrast_db", TESTED]
FLOWS = ["flow_uv2", "flow_percent", "free_flow_percent"]
COLUMNS = {
    TESTED: "Forward minus backward under a Hann taper, which keeps a rhythm out of other frequencies.",
    "frequency_hz": "The temporal frequency.",
    **{f"surrogate_{name}": f"{name} in the surrogates without lags." for name in STRENGTHS},
    **{f"spectrum_{name}": f"{name} at one frequency." for name in (*STRENGTHS, *FLOWS)},
    "in_cluster": "Whether forward and backward differ here, in a cluster with p < 0.05 over all cells.",
}


def measure_wave_spectrum(
    raw_or_epochs: mne.io.BaseRaw | mne.BaseEpochs,
    *,
    channels: Sequence[str] = MIDLINE,
    spectrum_hz: tuple[float, float] = SPECTRUM_HZ,
    window_s: float = 1.0,
    n_shuffles: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Measure forward and backward waves as `measure_fft2d` does, at each frequency.

    Parameters
    ----------
    raw_or_epochs : mne.io.Raw or mne.Epochs
        Clean EEG. Stretches that are marked BAD are left out.
    channels : list of str
        The line of electrodes, from back to front.
    spectrum_hz : tuple of float
        The lowest and highest frequency. The spectrum ends below Nyquist.
    window_s : float
        The length of the windows, which overlap by half. Frequencies are 1 / `window_s` apart.
    n_shuffles : int or None
        Random electrode orders for the 0 dB level. By default, all orders of up to seven electrodes, and 100
        of more.
    seed : int
        The seed of those orders.

    Returns
    -------
    pandas.DataFrame
        A row per `frequency_hz`, with the means over windows of `forward_db` (from back to front),
        `backward_db`, forward minus backward as `contrast_db`, and the same under a Hann taper as
        `tapered_contrast_db`.

    Warnings
    --------
    Volume conduction lifts both directions above 0 dB, and without a taper a strong rhythm leaks its
    direction into other frequencies. So judge direction by `tapered_contrast_db`.

    References
    ----------
    Pang, Alamia and VanRullen (2020). eNeuro 7(6). doi:10.1523/ENEURO.0218-20.2020

    Examples
    --------
    >>> import scalpwaves as sw
    >>> import mne, numpy as np
    >>> info = mne.create_info(["Oz", "POz", "Pz", "CPz", "Cz", "FCz", "Fz"], 250, "eeg")
    >>> time_s = np.arange(1000) / 250 - 0.01 * np.arange(7)[:, None]  # each is 10 ms behind the last
    >>> forward, backward = np.cos(2 * np.pi * 10 * time_s), np.cos(2 * np.pi * 20 * time_s[::-1])
    >>> raw = mne.io.RawArray(1e-5 * (forward + backward), info, verbose=False)
    >>> sw.measure_wave_spectrum(raw).set_index("frequency_hz").tapered_contrast_db[[10, 20]].round().tolist()
    [7.0, -7.0]
    """
    params = FFT2D(
        electrodes=tuple(channels),
        band_hz=spectrum_hz,
        spectrum_hz=spectrum_hz,
        window_s=window_s,
        n_shuffles=n_shuffles,
    )
    subject = as_subject(to_blocks(raw_or_epochs, params.electrodes), seed)
    require_back_to_front(params.electrodes, subject.blocks[0].positions)
    tables = summarise_spectrum(subject, params)
    if not tables:
        raise InputError("No frequency of spectrum_hz lies below Nyquist. Lower it.")
    return tables["spectrum"][["frequency_hz", *STRENGTHS]]


def summarise_spectrum(subject: Subject, params: FFT2D) -> Tables:
    """Take the main line. At Nyquist a wave has no direction, so the spectrum ends below it."""
    length = round(params.window_s * subject.blocks[0].sfreq)
    frequencies = np.array(
        [hz for hz in params.spectrum_frequencies if 2 * hz * params.window_s < length - 0.5]
    )
    if not len(frequencies):
        return {}
    labels, spectrum = transform_windows(subject, params, (frequencies[0], frequencies[-1]))
    decibels = measure_each_frequency(spectrum, params.n_shuffles, subject.seed).decibels()
    tapered = transform_windows(subject, params, (frequencies[0], frequencies[-1]), taper=True)[1]
    net, total = net_power(tapered)
    power = total.mean(axis=0)
    free_lagged, free_total = free_flow(tapered)
    free_power = free_total.mean(axis=0)
    values = {
        "forward_db": decibels["forward_db"],
        "backward_db": decibels["backward_db"],
        "contrast_db": decibels["forward_db"] - decibels["backward_db"],
        TESTED: contrast_db(tapered),
        "flow_uv2": net,
        "flow_percent": 100 * net / np.where(power > 0, power, 1),
        "free_flow_percent": 100 * free_lagged / np.where(free_power > 0, free_power, 1),
    }
    tables = []
    for (cell, period), rows in sorted(subject.tabulate(labels).groupby(["cell", "period"]).indices.items()):
        means = {name: mean_of_present(column[rows]) for name, column in values.items()}
        tables.append(grid({"cell": [cell], "period": [period], "frequency_hz": frequencies}, **means))
    return {"spectrum": pd.concat(tables, ignore_index=True)}
