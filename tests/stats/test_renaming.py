"""No result depends on how levels and subjects are named, or on the order of the channels."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from benchmarks.designs import make_settings
from scalpwaves.methods.plane import measure as plane
from tests.stats.renaming import OLD_NAMES, analyse, make_sample, respell
from tests.studies import EVENTS, Results, add_recording

CROSSED = {"factors": ["condition", "hand"]}
THREE_LEVELS = {"factors": ["condition"]}
TWO_LEVELS = {"factors": ["hand"]}
# The settings' changes, the number of groups, and the trials or seconds.
STUDIES = {
    "p1 covariates": (CROSSED | {"electrodes": ["PO8", "O1", "Pz", "O2"]}, 3, 44),
    "cycles covariates": (CROSSED, 3, 44),
    "phase_speed covariates": (CROSSED, 3, 44),
    "fft2d lines": (THREE_LEVELS | {"spectrum_hz": (6, 14)}, 3, 36),
    "fft2d at rest": (TWO_LEVELS, 2, 45),
    "chains covariates": (THREE_LEVELS, 3, 26),
    "plane covariates": (THREE_LEVELS | {"patterns": True, "epoch_s": (0, 4)}, 3, 20),
    "plane": (TWO_LEVELS | {"two_sources": True, "patterns": False}, 2, 36),
    "centroid covariates": (THREE_LEVELS | {"n_microstates": 4}, 3, 20),
}
KEYS = [
    "participant_id",
    "measure",
    "factor",
    "at",
    "level",
    "minus_level",
    "cell",
    "channel",
    "claim",
    "test",
    "effect",
    "effect_level",
    "model_term",
    "condition",
    "hand",
    "group",
]
# These p values come from random draws that fall on the subjects or trials in their order.
DRAWN = [
    ("findings", "claim", "turns_waves|alpha_waves_shorten", ["p_paper"]),
    ("findings", "claim", "follows_transitions", ["surrogate_estimate", "p_surrogate"]),
    ("findings", "claim", "", ["p_surrogate_corrected"]),
    ("statistics", "test", "permuting|reaction speed", ["p"]),
    ("table table_2", "band", "", ["p"]),
]


def in_order(table):
    table = table.mask(table.isna())  # None and NaN are both missing
    # MNE's search for a dipole stops within a fraction of a millimetre of its place.
    table = table.drop(columns=[name for name in table if name.endswith("_mm")])
    if "left_out" in table:
        table = table.assign(left_out=[sorted(str(names).split()) for names in table["left_out"]])
    keys = [key for key in KEYS if key in table]
    return table.sort_values(keys, kind="stable").reset_index(drop=True)


def turn_back(name, table, groups):
    """Two levels now sort the other way round, so their difference changes its sign."""
    rows, signed = [], ["estimate", "ci_low", "ci_high"]
    if name == "subject findings":
        rows, signed = (
            table["claim"].isin(["effect_of_hand", "amount_depends_on_hand"]),
            [*signed, "surrogate_estimate"],
        )
    elif name == "statistics":
        rows = table["test"].str.startswith("Mixed") & (table["effect"] == "hand")
        signed.append("statistic")
        two_levels = "hand|group" if groups == 2 else "hand"
        table.loc[
            table["test"].str.contains(f"^Clusters over frequency.*by (?:{two_levels})$"), "statistic"
        ] *= -1
    elif name == "table mixed_model":
        rows, signed = table["model_contrast"] == "(hB minus hA)", [*signed, "statistic"]
        table.loc[rows, "model_contrast"] = "(hA minus hB)"
    if np.any(rows):
        table.loc[rows, signed] *= -1
        table.loc[rows, ["ci_low", "ci_high"]] = table.loc[rows, ["ci_high", "ci_low"]].to_numpy()
    return table


def in_one_order(name, table):
    """Which level of a pair comes first depends on their names, and so do the signs of what is quoted."""
    if name == "table contrasts":
        turned = table["level"] > table["minus_level"]
        for pair in (["level", "minus_level"], ["level_mean", "minus_level_mean"], ["ci_low", "ci_high"]):
            table.loc[turned, pair] = table.loc[turned, pair[::-1]].to_numpy(copy=True)
        table.loc[turned, ["estimate", "ci_low", "ci_high", "t"]] *= -1
        table["effect_size"] = table["effect_size"].abs()
    elif name in ("findings", "statistics"):
        turned = table["claim"].fillna("").str.startswith("angle_") & (table["estimate"] < 0)
        table.loc[turned, ["estimate", "ci_low", "ci_high"]] = -table.loc[
            turned, ["estimate", "ci_high", "ci_low"]
        ].to_numpy()
        table.loc[turned, "statistic"] = table.loc[turned, "statistic"].abs()
    elif name == "answer":  # the same words and numbers
        return table.map(lambda text: " ".join(sorted(re.findall(r"[\w.]*\w", text))))
    return table


def without_draws(results):
    for name, column, pattern, drawn in DRAWN:
        if name in results:
            results[name].loc[results[name][column].str.contains(pattern), drawn] = np.nan
    return results


@pytest.mark.parametrize("design", STUDIES)
def test_no_result_changes(design, monkeypatch):
    # Phases times a large number are as good as shuffled, and stay with their electrodes.
    monkeypatch.setattr(plane, "stream", lambda *_: SimpleNamespace(permuted=lambda phase, axis: 7 * phase))
    changes, groups, size = STUDIES[design]
    settings = reordered = make_settings(design, **changes)
    if settings.method in ("p1", "cycles", "phase_speed"):
        reordered = make_settings(design, **changes | {"electrodes": settings.electrodes[::-1]})
    sample = make_sample(settings, groups, size)
    before = without_draws(analyse(sample, settings))
    after = without_draws(analyse(sample.renamed(), reordered))
    assert list(before) == list(after)
    for name, table in after.items():
        table = table.map(lambda cell: respell(cell, OLD_NAMES) if isinstance(cell, str) else cell)
        pd.testing.assert_frame_equal(
            in_order(in_one_order(name, before[name])),
            in_order(in_one_order(name, turn_back(name, table, groups))),
            check_dtype=False,
            rtol=1e-3,
            atol=0.05 if "two_sources" in name else 1e-4,
            obj=name,
        )
    factor = f"effect_of_{settings.factors[0]}"
    assert before["findings"].set_index("claim").loc[[factor, "effect_of_group"], "p"].notna().all()


def test_a_level_named_all_keeps_its_own_trials(tmp_path):
    """That is also the name under which speeds pool all cells."""
    events = [event | {"attend": ("all", "left")[row % 2]} for row, event in enumerate(EVENTS)]
    add_recording(tmp_path / "study", events=events)
    periods = Results(tmp_path / "study", {"factors": ["attend"], "cleaning": {"preset": "none"}}).table(
        "periods"
    )
    assert set(zip(periods["cell"], periods["attend"], strict=True)) == {
        ("attend all", "all"),
        ("left", "left"),
    }
