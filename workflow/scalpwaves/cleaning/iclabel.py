"""ICLabel's verdict on ICA components (Pion-Tonachini et al. 2019, through MNE-ICALabel)."""

import warnings

import mne
import numpy as np
from mne_icalabel.iclabel import iclabel_label_components

CLASSES = ("brain", "muscle", "eye", "heart", "line noise", "channel noise", "other")
LONGEST_S = 120.0  # its spectra are settled long before


def label_components(training: mne.io.BaseRaw, ica: mne.preprocessing.ICA) -> list[dict[str, float]]:
    """Return each component's probability of each class."""
    start = training.copy().crop(0, min(LONGEST_S, training.times[-1]))
    with warnings.catch_warnings():
        # It asks for 1 to 100 Hz, which a recording at a low rate cannot give.
        warnings.simplefilter("ignore")
        scores = iclabel_label_components(start, ica, inplace=False, backend="onnx")
    return [dict(zip(CLASSES, np.asarray(own, float).tolist(), strict=True)) for own in scores]
