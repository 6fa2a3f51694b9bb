"""Pair each subject's EEG with their MRI by label, never by position."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from scalpwaves.errors import InputError, listing


def match_subjects(eeg: pd.DataFrame, with_mri: Iterable[str], kind: str) -> tuple[list[str], dict[str, str]]:
    """Return the subjects with a value in every band and usable MRI, and why each other one is left out."""
    if eeg.index.has_duplicates:
        twice = listing(eeg.index[eeg.index.duplicated()].unique())
        raise InputError(f"The EEG table has several rows for {twice}. Give one row a subject.")
    measured, scanned = set(eeg.index[np.isfinite(eeg.to_numpy(float)).all(axis=1)]), set(with_mri)
    left_out = {
        name: f"no usable {kind}" if name not in scanned else "no EEG value in every band"
        for name in sorted((set(eeg.index) | scanned) - (measured & scanned))
    }
    return sorted(measured & scanned), left_out
