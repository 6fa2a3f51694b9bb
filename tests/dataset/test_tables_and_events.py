"""Sidecars as people save them give the result of a clean dataset, or a message."""

import json
from pathlib import Path

import numpy as np
import pytest

from scalpwaves.dataset.discover import Dataset
from scalpwaves.errors import InputError
from tests.studies import EVENTS, Results, add_recording, check, make_raw, write_table

SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Latin-1": lambda text: text.encode("latin-1"),
    "CRLF and blank rows": lambda text: ("\r\n" + text.replace("\n", "\r\n\t\t\r\n")).encode(),
    "mixed encodings": lambda text: text.encode().replace("é".encode(), b"\xe9", 1),
    "header words": lambda text: (
        text.replace("trial_type", "Trial Type").replace("participant_id", "Participant ID").encode()
    ),
    "stray spaces": lambda text: text.replace("\t", " \t ").encode(),
    "header case": lambda text: (text.split("\n")[0].upper() + "\n" + text.split("\n", 1)[1]).encode(),
    "a code fence": lambda text: f"```tsv\n{text}```\n".encode(),
    "full-width digits": lambda text: text.replace("2", "２").encode(),
    "a row of units": lambda text: text.replace("\n", "\n-\t(s)\n", 1).encode(),
    "semicolons and decimal commas": lambda text: text.replace("\t", ";").replace(".", ",").encode(),
}
CHAINS = {
    "method": "chains",
    "task": "a",
    "events": {"trial_type": "word"},
    "chains": [["Fz", "FCz", "Cz", "CPz", "Pz", "Oz"]],
    "n_surrogates": 0,
    "surrogates": {"count": 0},
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    root = tmp_path_factory.mktemp("clean")
    add_recording(root)
    return Results(root).strengths


@pytest.mark.parametrize("form", SAVED_AS)
def test_tables_in_any_form(tmp_path, clean, form):
    stem = add_recording(tmp_path, events=[event | {"trial_type": "mot é"} for event in EVENTS])
    write_table(tmp_path / "participants.tsv", [{"participant_id": "sub-01", "group": "âgé"}])
    for path in (Path(f"{stem}_events.tsv"), Path(f"{stem}_channels.tsv"), tmp_path / "participants.tsv"):
        path.write_bytes(SAVED_AS[form](path.read_text()))
    results = Results(tmp_path, {"events": {"trial_type": "mot é"}, "factors": ["group"]})
    np.testing.assert_array_equal(results.strengths, clean)
    assert Dataset(tmp_path).participants == {"01": {"group": "âgé"}}


def test_sidecars_are_inherited_and_the_nearest_wins(tmp_path, clean):
    stem = add_recording(tmp_path, sidecar={"PowerLineFrequency": 60})
    for ending in ("eeg.json", "channels.tsv", "events.tsv"):
        Path(f"{stem}_{ending}").rename(tmp_path / f"task-a_{ending}")
    write_table(tmp_path / "task-other_events.tsv", EVENTS[:1])
    assert Results(tmp_path).cleaning["notch_hz"] == 60
    Path(f"{stem}_eeg.json").write_text('{"PowerLineFrequency": 50}')
    np.testing.assert_array_equal(Results(tmp_path).strengths, clean)


def test_without_sidecars_the_recording_speaks(tmp_path, clean):
    raw = make_raw(1)
    raw.info["line_freq"] = 50
    raw.add_channels(
        [make_raw(2).pick("Oz").rename_channels({"Oz": "AF7"}).set_channel_types({"AF7": "eog"})],
        force_update_info=True,
    )
    raw.annotations.append([event["onset"] for event in EVENTS], [1] * 8, ["word"] * 8)
    stem = add_recording(tmp_path, raw=raw, events=None)
    for ending in ("eeg.json", "channels.tsv"):
        Path(f"{stem}_{ending}").unlink()
    np.testing.assert_array_equal(Results(tmp_path).strengths, clean)


@pytest.mark.parametrize(("stored", "typed"), [(1, 1.0), (1.0, 1), (1.0, "1"), ("bad", "bad")])
def test_any_column_selects_and_codes_match_as_numbers(tmp_path, clean, stored, typed):
    add_recording(
        tmp_path, events=[event | {"value": stored} for event in EVENTS] + [{"onset": 3.3, "value": 7}]
    )
    np.testing.assert_array_equal(Results(tmp_path, {"events": {"value": typed}}).strengths, clean)


def test_unusable_events_are_counted_with_their_reason(tmp_path, clean):
    odd = [EVENTS[0] | {"onset": onset} for onset in (None, 99, 2.001)] + [
        {"onset": None, "trial_type": "other"}
    ]
    add_recording(tmp_path, events=(EVENTS + odd)[::-1])
    results = Results(tmp_path)
    np.testing.assert_array_equal(results.strengths, clean)
    assert results.reasons == ["kept", "repeated event", *["kept"] * 7, "outside the recording", "no onset"]
    assert "1 (no onset)" in results.outlook


def test_two_conditions_on_one_sample_are_both_dropped(tmp_path):
    add_recording(
        tmp_path, events=[*EVENTS, EVENTS[0] | {"value": 2}, EVENTS[0] | {"onset": 27, "value": None}]
    )
    assert Results(tmp_path, {"factors": "value"}).reasons == [
        *["conflicting events"] * 2,
        *["kept"] * 7,
        "no factor level",
    ]


def test_a_selection_that_matches_nothing_lists_the_values(tmp_path):
    add_recording(tmp_path)
    with pytest.raises(
        InputError, match="no event has trial_type 'wrod'. Did you mean 'word'. The values are word"
    ):
        check(tmp_path, {"events": {"trial_type": "wrod"}})


def test_an_ambiguous_number_is_refused(tmp_path):
    add_recording(tmp_path, events=[*EVENTS, EVENTS[0] | {"onset": "1,234"}])
    with pytest.raises(InputError, match="events.tsv: the comma in '1,234'"):
        check(tmp_path)


@pytest.mark.parametrize(
    ("cell", "message"),
    [("слово".encode("cp1251"), "code page"), (b'"a\n5\tb\n8\tc"', "line 2 is not closed")],
)
def test_text_that_cannot_be_read_safely_is_refused(tmp_path, cell, message):
    Path(f"{add_recording(tmp_path)}_events.tsv").write_bytes(b"onset\ttrial_type\n2\t" + cell)
    with pytest.raises(InputError, match=message):
        check(tmp_path)


def test_a_cell_with_a_line_break_is_one_cell_and_a_spreadsheets_error_is_missing(tmp_path):
    rows = [EVENTS[0] | {"note": "two\nlines"}, *EVENTS[1:], EVENTS[0] | {"onset": "#DIV/0!"}]
    add_recording(tmp_path, events=rows)
    outlook = check(tmp_path)
    assert "all: 8" in outlook and "1 (no onset)" in outlook


def reaction_times(root, **settings):
    return Results(root, analyses={"waves": CHAINS | settings}).table("selection")["reaction_time_s"].tolist()


def test_reaction_times_in_declared_units_and_a_message_without(tmp_path):
    stem = add_recording(
        tmp_path, events=[event | {"response_time": 500 if n else None} for n, event in enumerate(EVENTS)]
    )
    with pytest.raises(InputError, match="no reaction time. Set reaction_time.unit"):
        reaction_times(tmp_path)
    Path(f"{stem}_events.json").write_text(json.dumps({"response_time": {"Units": "milliseconds"}}))
    np.testing.assert_array_equal(reaction_times(tmp_path), [np.nan] + [0.5] * 7)


def test_a_response_row_pairs_with_the_stimulus_before_it(tmp_path):
    rows = [
        (2.4, "press"),
        (2.6, "press"),
        (6, "other"),
        (6.3, "press"),
        (8.1, "offset"),
        (8.7, "press"),
        (2, "word"),
    ]
    add_recording(tmp_path, events=EVENTS + [{"onset": onset, "trial_type": kind} for onset, kind in rows])
    found = reaction_times(
        tmp_path, reaction_time={"response": {"trial_type": "press"}, "skip": {"trial_type": "offset"}}
    )
    np.testing.assert_allclose(found, [0.4, 0.4, np.nan, 0.7] + [np.nan] * 5)
