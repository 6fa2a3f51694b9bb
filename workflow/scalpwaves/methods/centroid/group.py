"""The band ANOVA and the microstate comparison of Qin et al. 2021."""

from dataclasses import replace
from itertools import pairwise
from typing import TypedDict

import numpy as np
import pandas as pd

from scalpwaves.dsp.geometry import flatten
from scalpwaves.inference.study import Outcome, Study, Table, describe_effects, join_sections, mean_and_sd
from scalpwaves.methods.centroid.claims import longest_state_contrast, speed_and_transitions
from scalpwaves.methods.centroid.microstates import match_maps
from scalpwaves.methods.centroid.params import Centroid
from scalpwaves.stats import basic
from scalpwaves.stats.test_table import correct_fdr
from scalpwaves.viz.surrogate_table import SurrogateTable


class Microstates(TypedDict):
    states: pd.DataFrame  # the subjects' table, with the group's numbers for the states
    maps: np.ndarray  # states x channels
    layout: np.ndarray  # of those channels, seen from above
    patterns: np.ndarray  # where the centroid is during each state


def analyse(study: Study[Centroid]) -> Outcome:
    sections = [_compare_bands(study)]
    if study.params.n_microstates:
        sections.append(_compare_microstates(study))
    return join_sections(*sections)


def _compare_bands(study: Study[Centroid]) -> Outcome:
    test_table = study.start_tests()
    rows = study.tables["bands"]
    factors = [*study.within, "band"]
    speeds = {band: study.values("bands", "speed_m_per_s", band=band) for band in study.params.bands_hz}
    surrogates = SurrogateTable(study, "bands", kind="shared")
    means = [
        f"{speed.mean():.2f} m/s in {band}{surrogates.quote('speed_m_per_s', '{:.2f}', band=band)}"
        for band, speed in speeds.items()
        if speed.notna().any()
    ]
    speed_effects = test_table.anova("ANOVA of speed", rows, value="speed_m_per_s", within=factors)
    steps = [
        test_table.t_test("Speed between bands", f"{high} minus {low}", speeds[high] - speeds[low], "m/s")
        for low, high in pairwise(speeds)
    ]
    correct_fdr(steps)
    sides = []
    for band in speeds:
        indices = study.values("bands", "lateralisation", band=band)
        sides.append(test_table.t_test("Lateralisation against zero", band, indices, "index"))
    correct_fdr(sides)
    side_effects = test_table.anova("ANOVA of lateralisation", rows, value="lateralisation", within=factors)
    paragraphs = [
        f"The centroid's mean scalp speed is {', '.join(means) or 'unknown, since no voltage is positive'}.",
        *describe_effects(speed_effects, "scalp speed"),
        *describe_effects(side_effects, "lateralisation"),
    ]
    keys = ["cell", "band"]
    summary = mean_and_sd(rows, keys, ["speed_m_per_s", "lateralisation"])
    table = Table(
        name="bands",
        caption=f"Scalp speed and lateralisation (left is positive). {surrogates.hint}",
        rows=surrogates.add_means(summary, keys, ["speed_m_per_s"]),
    )
    return Outcome(paragraphs=paragraphs, test_table=test_table, subjects=study.tables, tables=[table])


def _compare_microstates(study: Study[Centroid]) -> Outcome:
    microstates = _match_microstates(study)
    states = microstates["states"]
    study = replace(study, tables=study.tables | {"states": states})
    test_table = study.start_tests()
    test_table.anova("ANOVA of microstate duration", states, value="duration_ms", within=["state"])
    test_table.anova("ANOVA of speed by microstate", states, value="speed_m_per_s", within=["state", "band"])
    contrast = "Speed in the longest state minus the others"
    differences = longest_state_contrast(study)
    overall = test_table.t_test(contrast, "all bands", differences, "m/s")
    size = f"{differences.mean():.2f} m/s ({overall})" if differences.notna().any() else overall
    links = []
    for band in study.params.bands_hz:
        test_table.t_test(contrast, band, longest_state_contrast(study, band=band), "m/s")
        pair = speed_and_transitions(study, band)
        test = "Correlation of speed with transition rate"
        correlation = test_table.run(test, band, basic.correlation, pair.iloc[:, 0], pair.iloc[:, 1])
        links.append(f"{band} {correlation}")
    table = Table(
        name="microstates",
        caption="Each microstate's duration and coverage, and its scalp speed. Noise has such states too; "
        "the claims set their differences against it.",
        rows=mean_and_sd(states, ["state", "band"], ["duration_ms", "coverage_percent", "speed_m_per_s"]),
    )
    return Outcome(
        paragraphs=[
            f"{contrast}, over all bands: {size}.",
            f"Scalp speed against the rate of microstate transitions, across subjects: {'; '.join(links)}.",
        ],
        test_table=test_table,
        subjects={"states": states},
        tables=[table],
        figure_data={"microstates": microstates},
    )


def _match_microstates(study: Study[Centroid]) -> Microstates:
    """Give like maps the same number in every subject."""
    picks = study.pick_shared_channels()[1]
    subject_maps = [arrays["maps"][:, picks[name]] for name, arrays in study.arrays.items()]
    numbers, group_maps = match_maps(np.array(subject_maps))
    states = study.tables["states"]
    subject = pd.Index(list(study.arrays)).get_indexer(states["participant_id"])
    states = states.assign(state=numbers[subject, states["state"] - 1] + 1)
    patterns = [study.stack("patterns")[numbers == state].mean(axis=0) for state in range(len(group_maps))]
    return Microstates(
        states=states.sort_values(["participant_id", "state"], kind="stable"),
        maps=group_maps,
        layout=flatten(study.first["positions"][next(iter(picks.values()))]),
        patterns=np.array(patterns),
    )
