"""How often each claim is `found` in simulated studies without waves, and in studies with planted effects.

python -m benchmarks.calibration [--methods p1 fft2d] [--studies 200] [--pool 6]
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from benchmarks.subjects import make_subject
from scalpwaves import methods
from scalpwaves.dsp.seeds import stream
from scalpwaves.methods.common.claims import Finding, judge
from scalpwaves.methods.common.settings import Analysis
from scalpwaves.methods.common.study import Study
from scalpwaves.methods.common.subject import Subject, Tables
from scalpwaves.stats.ledger import ALPHA
from scalpwaves.steps.columns import add_factors

SURROGATES = 5
NULL_SUBJECTS = 8
POWER_STUDIES = 100
EVENTS = {"events": {"trial_type": "any"}}


@dataclass(frozen=True)
class Design:
    settings: dict[str, Any]  # besides the defaults, these only spare work that no claim reads
    null_trials: int
    paper_subjects: int
    paper_trials: int


DESIGNS = {
    "p1": Design(EVENTS | {"factors": ["response", "features"]}, 64, 34, 208),
    "cycles": Design(EVENTS | {"selection_ms": [32]}, 48, 34, 206),
    "fft2d": Design(EVENTS | {"lines": {}}, 8, 13, 60),
    "phase_speed": Design(EVENTS | {"frequencies_hz": (9, 10), "control_sd_ms": None}, 40, 21, 238),
    "chains": Design(EVENTS | {"n_surrogates": 1, "n_permutations": 999}, 30, 16, 100),
    "centroid": Design({}, 1, 60, 1),
    "plane": Design({}, 1, 16, 1),
}
Versions = dict[tuple[str, int], Tables]  # by kind of surrogate and draw; the data are ("none", 0)


def make_settings(method: str, **changes: Any) -> Analysis:
    return methods.load(method, "settings").Settings(task="any", **DESIGNS[method].settings | changes)


def measure_versions(subject: Subject, settings: Analysis) -> Versions:
    measured = methods.load(settings.method, "measure").measure(subject, settings)
    versions = {("none", 0): measured.summary}
    for kind in settings.surrogate_kinds:
        versions |= {
            (kind, draw): measured.remeasure(own)
            for draw, own in enumerate(subject.surrogates(kind, SURROGATES))
        }
    return versions


def judge_study(subjects: Sequence[Versions], settings: Analysis) -> list[Finding]:
    def join(version: tuple[str, int]) -> Tables:
        tables = {}
        for name in subjects[0][version]:
            table = (
                pd.concat(
                    {f"sub-{n:02d}": own[version][name] for n, own in enumerate(subjects)},
                    names=["participant_id"],
                )
                .reset_index(level=0)
                .reset_index(drop=True)
            )
            cells = {cell: cell.split(" / ") for cell in table["cell"].unique()} if "cell" in table else {}
            tables[name] = add_factors(table, cells, settings.factors)
        return tables

    study, surrogates = Study(settings, join(("none", 0)), settings.factors), defaultdict(list)
    for version in list(subjects[0])[1:]:
        surrogates[version[0]].append(join(version))
    return judge(methods.load(settings.method, "claims").claims(study), study, surrogates)


def null_studies(method: str, count: int, seed: int = 0) -> Iterator[list[Finding]]:
    """Independent studies; every second one has a standing evoked response."""
    settings = make_settings(method)
    for number in range(count):
        rng, scenario = stream(seed, method, "null", str(number)), ("standing", "noise")[number % 2]
        subjects = [
            make_subject(settings, scenario, DESIGNS[method].null_trials, rng) for _ in range(NULL_SUBJECTS)
        ]
        yield judge_study([measure_versions(subject, settings) for subject in subjects], settings)


def planted_studies(method: str, count: int, pool: int, seed: int = 0) -> Iterator[list[Finding]]:
    """Studies of the paper's size, drawn from `pool` times as many subjects."""
    design, settings, rng = DESIGNS[method], make_settings(method), stream(seed, method, "planted")
    subjects = [
        measure_versions(make_subject(settings, "planted", design.paper_trials, rng), settings)
        for _ in range(pool * design.paper_subjects)
    ]
    for _ in range(count):
        yield judge_study(
            [subjects[index] for index in rng.choice(len(subjects), design.paper_subjects, replace=False)],
            settings,
        )


def tabulate(studies: Iterator[list[Finding]]) -> pd.DataFrame:
    """Return, per claim, the mean estimates and the percentages of studies with each outcome."""
    rows = [
        {
            "claim": own.claim.name,
            "estimate": own.estimate,
            "surrogate_estimate": own.surrogate_estimate,
            "published_test": 100.0 * (own.p < ALPHA and own.estimate * own.claim.sign >= 0)
            if np.isfinite(own.p)
            else np.nan,
            "found": 100.0 * (own.verdict == "found"),
            "also_in_surrogates": 100.0 * (own.verdict == "also_in_surrogates"),
            "testable": 100.0 * (own.verdict != "not_testable"),
        }
        for findings in studies
        for own in findings
    ]
    return pd.DataFrame(rows).groupby("claim", sort=False).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", default=list(DESIGNS), choices=list(DESIGNS))
    parser.add_argument("--studies", type=int, default=200, help="without waves")
    parser.add_argument(
        "--pool", type=int, default=6, help="the planted subjects, in multiples of the paper's sample"
    )
    options = parser.parse_args()
    mne.set_log_level("error")
    for method in options.methods:
        if options.studies:
            print(
                f"{method}, no waves\n{tabulate(null_studies(method, options.studies)).round(3).to_string()}",
                flush=True,
            )
        if options.pool:
            count = POWER_STUDIES if options.pool > 1 else 1
            print(
                (
                    f"{method}, "
                    f"planted\n{tabulate(planted_studies(method, count, options.pool)).round(3).to_string()}"
                ),
                flush=True,
            )


if __name__ == "__main__":
    main()
