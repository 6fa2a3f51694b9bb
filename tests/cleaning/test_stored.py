"""Reading cleaned runs, against MNE."""

import mne
import numpy as np
import pytest

from scalpwaves.cleaning.stored import read_channels

NAMES = ["Fz", "Cz", "a name of more than fifteen letters", "Pz", "Oz"]
ASKED = [NAMES[index] for index in (4, 0, 2)]


def make_raw(samples=1234):
    volts = 1e-5 * np.random.default_rng(0).standard_normal((len(NAMES), samples))
    raw = mne.io.RawArray(volts, mne.create_info(NAMES, 100, "eeg"), first_samp=70)
    for number, channel in enumerate(raw.info["chs"], start=1):
        channel["cal"] = 3e-8 * number
    return raw


def test_a_file_as_we_write_it_gives_mnes_samples_without_mnes_reader(tmp_path, monkeypatch):
    path = tmp_path / "run_eeg.fif"
    make_raw().set_annotations(mne.Annotations(1, 2, "BAD_gap")).save(path, buffer_size_sec=4)
    expected = mne.io.read_raw_fif(path).get_data(ASKED)
    monkeypatch.delattr(mne.io, "read_raw_fif")
    assert np.array_equal(read_channels(path, ASKED), expected)
    assert read_channels(path, ["Fz", "T7"]) is None


@pytest.mark.parametrize("kind", ["double", "int", "short", "split", "skipped"])
def test_any_other_file_gives_mnes_samples_too(tmp_path, kind):
    path = tmp_path / "run_eeg.fif"
    raw = make_raw(120_000 if kind == "split" else 1200)
    if kind == "skipped":
        raw.set_annotations(mne.Annotations(3, 2, "BAD_ACQ_SKIP"))
    options = {"split": {"split_size": "2MB"}, "skipped": {}}.get(kind, {"fmt": kind})
    files = raw.save(path, buffer_size_sec=1, **options)
    assert (len(files) > 1) == (kind == "split")
    ours = read_channels(path, ASKED)
    assert ours.shape == (len(ASKED), raw.n_times)
    assert np.array_equal(ours, mne.io.read_raw_fif(path).get_data(ASKED))


@pytest.mark.parametrize("lacking", [1, 16, 500, 3000])
def test_a_file_that_is_cut_short_is_left_to_mne(tmp_path, monkeypatch, lacking):
    path = tmp_path / "run_eeg.fif"
    make_raw().save(path)
    info = mne.io.read_info(path)
    path.write_bytes(path.read_bytes()[:-lacking])

    def refuse(_):
        raise ValueError("asked MNE")

    monkeypatch.setattr(mne.io, "read_info", lambda _: info)
    monkeypatch.setattr(mne.io, "read_raw_fif", refuse)
    with pytest.raises(ValueError, match="asked MNE"):
        read_channels(path, ASKED)
