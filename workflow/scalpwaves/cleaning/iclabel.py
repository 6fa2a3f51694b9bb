"""ICLabel's verdict on ICA components (Pion-Tonachini et al. 2019, through MNE-ICALabel)."""

import warnings

import mne
import numpy as np
from mne_icalabel.iclabel import iclabel_label_components

CLASSES = ("brain", "muscle", "eye", "heart", "line noise", "channel noise", "other")
LOWEST_RATE_HZ = 100  # at which it takes its autocorrelations
LONGEST_S = 120.0  # its spectra are settled long before


def label_components(training: mne.io.BaseRaw, ica: mne.preprocessing.ICA) -> list[dict[str, float]]:
    """Return each component's probability of each class."""
    usable = training.get_data(reject_by_annotation="omit")
    start = mne.io.RawArray(usable[:, : round(LONGEST_S * training.info["sfreq"])], training.info)
    if (rate := max(round(start.info["sfreq"]), LOWEST_RATE_HZ)) != start.info["sfreq"]:
        start.resample(rate)
    with warnings.catch_warnings():
        # It asks for 1 to 100 Hz, which a recording at a low rate cannot give.
        warnings.simplefilter("ignore")
        scores = iclabel_label_components(start, ica, inplace=False, backend="onnx")
    return [dict(zip(CLASSES, np.asarray(own, float).tolist(), strict=True)) for own in scores]
