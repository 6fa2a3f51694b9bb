"""An amplifier that samples its channels in turn gives standing activity a direction."""

import numpy as np
import pytest
import yaml

from scalpwaves.methods.fft2d.spectrum import TESTED
from scalpwaves.methods.fft2d.spectrum_group import warn_of_skew
from scalpwaves.report.skew import UNDONE_CONFIG
from tests.signals import as_raw, conducted_noise, make_info
from tests.studies import CHANNELS, SECONDS, SFREQ, Results, add_recording

FINER = 20  # the channels are sampled this fraction of a sample apart
DELAY_MS = 1000 / SFREQ / FINER
ANALYSIS = {"events": None, "cleaning": {"preset": "none"}}


def record():
    """Return the info, and the same noise as sampled at once and in turn."""
    info = make_info(CHANNELS, SFREQ)
    spectrum = np.fft.rfft(conducted_noise(info, SECONDS * SFREQ, np.random.default_rng(0)))
    fine = FINER * np.fft.irfft(spectrum, FINER * SECONDS * SFREQ)
    return info, fine[:, ::FINER], np.array([samples[row::FINER] for row, samples in enumerate(fine)])


def test_the_delay_is_warned_of_and_can_be_undone(tmp_path):
    info, true, skewed = record()
    spectra = {}
    for name, data, delay_ms in (
        ("true", true, 0),
        ("skewed", skewed, 0),
        ("undone", skewed, DELAY_MS),
    ):
        add_recording(tmp_path / name, raw=as_raw(data, info).set_montage(None))
        results = Results(tmp_path / name, ANALYSIS, recordings={"channel_delay_ms": delay_ms})
        spectra[name] = results.table("spectrum")
    assert "Backward strength is the larger" in warn_of_skew(spectra["skewed"])[0]
    assert warn_of_skew(spectra["undone"]) == []
    assert spectra["undone"][TESTED].tolist() == pytest.approx(spectra["true"][TESTED].tolist(), abs=0.1)


def test_the_report_gives_the_estimate_and_a_config_that_undoes_it(tmp_path):
    info, _, skewed = record()
    add_recording(tmp_path / "study", raw=as_raw(skewed, info).set_montage(None))
    first = Results(tmp_path / "study", ANALYSIS, report=True)
    provenance = first.record("provenance.json")
    assert provenance["channel_delay"]["ci_low"] < DELAY_MS < provenance["channel_delay"]["ci_high"]
    (warning,) = provenance["biases"]
    assert "seems to sample its channels in turn" in warning and "these results undo none" in warning
    assert warning in (first.out / "report.html").read_text()

    config = yaml.safe_load((first.out / UNDONE_CONFIG).read_text())
    assert config["recordings"]["channel_delay_ms"] == pytest.approx(DELAY_MS, rel=0.05)
    second = Results(tmp_path / "study", report=True, **config, output_dir=tmp_path / "undone")
    again = second.record("provenance.json")
    assert again["channel_delay"] == provenance["channel_delay"]
    assert again["biases"] == [] and "amplifier" not in again["answers"]["waves"]
    assert not (second.out / UNDONE_CONFIG).exists()
