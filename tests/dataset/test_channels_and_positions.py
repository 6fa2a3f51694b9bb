import json
from pathlib import Path

import mne
import numpy as np
import pytest

from scalpwaves.dataset.channels import describe_channels
from scalpwaves.dataset.discover import Dataset
from scalpwaves.dataset.settings import Recordings
from scalpwaves.errors import InputError
from tests.signals import CAP, make_info, positions
from tests.studies import CHANNELS, Results, add_recording, check, make_raw, write_table

BUNDLES = [f"{letter}{number}" for letter in "AB" for number in range(1, 33)]
TEMPLATE = positions(make_info(CAP, 100))
TO_ALS = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    root = tmp_path_factory.mktemp("clean")
    add_recording(root)
    return Results(root).strengths


def describe(root, names, points=None, system=None, **settings):
    stem = add_recording(
        root, raw=mne.io.RawArray(np.ones((len(names), 10)), mne.create_info(list(names), 100, "eeg"))
    )
    if points is not None:
        write_table(
            f"{stem}_electrodes.tsv",
            [
                dict(zip(("name", "x", "y", "z"), (name, *xyz), strict=True))
                for name, xyz in zip(names, points, strict=True)
            ],
        )
        Path(f"{stem}_coordsystem.json").write_text(json.dumps({"EEGCoordinateUnits": "m"} | (system or {})))
    return describe_channels(Dataset(root).recordings("01")[0], names, Recordings(**settings))


def test_spellings_and_order_do_not_matter_and_the_mapping_is_recorded(tmp_path, clean):
    spellings = {
        "Oz": "OZ ",
        "POz": "POZ",
        "Pz": "Pz..",
        "Fp1": "EEG Fp1",
        "Fp2": "Fp2-REF",
        "T7": "T3",
        "T8": "EEG T4-LE",
    }
    raw = make_raw(1).rename_channels(spellings)
    stem = add_recording(tmp_path, raw=raw)
    write_table(f"{stem}_channels.tsv", [{"name": name, "type": "EEG"} for name in raw.ch_names[::-1]])
    results = Results(tmp_path)
    np.testing.assert_array_equal(results.strengths, clean)
    assert results.cleaning["renamed"] == {new: old for old, new in spellings.items()}


def test_status_follows_the_name_and_not_the_row(tmp_path):
    stem = add_recording(tmp_path)
    write_table(
        f"{stem}_channels.tsv",
        [
            {"name": name, "type": "EEG", "status": "bad" if name == "T8" else "good"}
            for name in CHANNELS[::-1]
        ],
    )
    assert Results(tmp_path).cleaning["bad_channels"] == {"T8": "marked bad in channels.tsv"}


def test_two_names_for_one_site_are_refused(tmp_path):
    add_recording(tmp_path, raw=make_raw().rename_channels({"C3": "T3"}))
    with pytest.raises(InputError, match="'T3' and 'T7' both mean T7"):
        check(tmp_path)


def test_other_signals_typed_as_eeg_stay_out_of_the_reference(tmp_path, clean):
    raw, extra = make_raw(1), ["ECG", "GSR1", "EEG A2-A1", "Status"]
    noise = 1e-3 * np.random.default_rng(0).standard_normal((4, raw.n_times))
    stem = add_recording(
        tmp_path,
        raw=raw.add_channels(
            [mne.io.RawArray(noise, mne.create_info(extra, 160, "eeg"))], force_update_info=True
        ),
    )
    write_table(f"{stem}_channels.tsv", [{"name": name, "type": "EEG"} for name in raw.ch_names[:-1]])
    np.testing.assert_array_equal(Results(tmp_path).strengths, clean)


@pytest.mark.parametrize("stored", ["absent", "flat"])
def test_the_online_reference_is_restored(tmp_path, clean, stored):
    raw = make_raw(1).set_eeg_reference(["Cz"])
    add_recording(
        tmp_path,
        raw=raw.drop_channels("Cz") if stored == "absent" else raw,
        sidecar={"EEGReference": "Cz (ground at AFz)"},
    )
    np.testing.assert_allclose(Results(tmp_path).strengths, clean, atol=1e-4)


def test_the_ground_is_no_reference(tmp_path):
    add_recording(tmp_path, sidecar={"EEGReference": "Nose tip, ground at AFz"})
    assert "19 on the scalp" in check(tmp_path)


def test_biosemi_labels_are_never_taken_for_sites(tmp_path):
    with pytest.raises(InputError, match="Set recordings.cap"):
        describe(tmp_path, BUNDLES)
    assert describe(tmp_path, BUNDLES, cap="biosemi64").names("eeg") == CAP
    layout = describe(tmp_path, mne.channels.make_standard_montage("biosemi128").ch_names, cap="biosemi128")
    assert (layout.renamed["A1"], layout.renamed["D19"], layout.names("ear")) == ("Cz", "C3", [])
    assert layout.renamed["C3"] != "C3"


def test_egi_by_its_cap_and_numbers_by_a_table(tmp_path):
    layout = describe(tmp_path, [f"E{number}" for number in range(1, 129)], cap="GSN-HydroCel-128")
    assert (layout.renamed["E36"], layout.renamed["E104"]) == ("C3", "C4")
    assert describe(tmp_path, ["EEG001", "EEG002"], rename={"EEG001": "fz", "EEG002": "T5"}).names("eeg") == [
        "Fz",
        "P7",
    ]


def test_numbered_channels_are_named_by_position_once_the_front_is_known(tmp_path):
    names = [f"EEG{number:03d}" for number in range(64)]
    with pytest.raises(InputError, match="which way the nose points"):
        describe(tmp_path, names, TEMPLATE @ TO_ALS)
    with pytest.raises(InputError, match="contradicts"):
        describe(tmp_path, names, TEMPLATE @ TO_ALS, {"EEGCoordinateSystem": "CapTrak"})
    landmarks = {"AnatomicalLandmarkCoordinates": {"NAS": [1, 0, 0], "LPA": [0, 1, 0], "RPA": [0, -1, 0]}}
    for system, settings in (
        ({"EEGCoordinateSystem": "EEGLAB"}, {}),
        (landmarks, {}),
        (None, {"axes": "ALS"}),
    ):
        assert describe(tmp_path, names, TEMPLATE @ TO_ALS, system, **settings).names("eeg") == CAP


@pytest.mark.parametrize(
    ("points", "source"),
    [
        (1000 * TEMPLATE, "electrodes.tsv"),
        (100 * TEMPLATE @ TO_ALS, "electrodes.tsv"),
        (np.where(np.arange(64)[:, None] == 5, np.nan, TEMPLATE), "electrodes.tsv"),
        (TEMPLATE * [-1, 1, 1], "template"),
        (TEMPLATE * 30, "template"),
        (np.roll(TEMPLATE, 7, axis=0), "template"),
        (np.full((64, 3), np.nan), "template"),
    ],
    ids=["millimetres", "rotated", "one n/a", "mirrored", "no head", "wrong rows", "all n/a"],
)
def test_positions_are_mended_or_replaced_by_the_template(tmp_path, points, source):
    layout = describe(tmp_path, CAP, points)
    assert source in layout.position_source
    np.testing.assert_allclose([channel.position for channel in layout.channels], TEMPLATE, atol=0.002)
