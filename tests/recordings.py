"""Reading and cleaning a tiny dataset's first recording directly, which is quicker than running the rules."""

import mne
import numpy as np

from scalpwaves.cleaning.preprocess import clean_recording
from scalpwaves.cleaning.settings import Cleaning
from scalpwaves.dataset.description import describe_recording
from scalpwaves.dataset.discover import Dataset
from scalpwaves.dataset.selection import select_trials
from scalpwaves.dataset.settings import Recordings
from tests.signals import CAP, as_raw, conducted_noise, make_info
from tests.studies import SECONDS, SFREQ

TIMES = np.arange(SECONDS * SFREQ) / SFREQ


def describe(root, **reading):
    dataset = Dataset(root)
    with mne.use_log_level("error"):
        return describe_recording(root, dataset.recordings(dataset.subjects[0])[0], Recordings(**reading))


def clean(root, cleaning=None, **reading):
    description = describe(root, **reading)
    settings = Cleaning.model_validate(Cleaning().changed_by(cleaning or {}))
    with mne.use_log_level("error"):
        return clean_recording(root / description.file, description, settings, 0)


def signals(cleaned):
    return dict(zip((channel.name for channel in cleaned.eeg.channels), 1e6 * cleaned.eeg.data, strict=True))


def onsets(root, selection=None, **reading):
    description = describe(root, **reading)
    trials = select_trials(description, description.events, selection or {"trial_type": ("word",)}, ())
    return [round(trial.onset_s, 4) for trial in trials if not trial.dropped]


def marks(root, **reading):
    found = describe(root, **reading).marks
    return [(round(mark.onset_s, 2), round(mark.duration_s, 2), mark.reason) for mark in found]


def full_cap(seed=0, names=CAP):
    """Microvolts by channel: smooth noise, and at each electrode a tenth as much of its own."""
    rng = np.random.default_rng(seed)
    data = conducted_noise(make_info(names, SFREQ), len(TIMES), rng)
    return dict(zip(names, data + rng.standard_normal(data.shape), strict=True))


def holding(microvolts, sfreq=SFREQ):
    return as_raw(np.array(list(microvolts.values())), mne.create_info(list(microvolts), sfreq, "eeg"))


def blinks(onsets_s):
    return 200 * np.exp(-0.5 * ((TIMES - np.array(onsets_s)[:, None]) / 0.06) ** 2).sum(axis=0)
