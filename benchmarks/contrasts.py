"""How often the claims about a factor's amount and angle are found, beside the plain tests.

python -m benchmarks.contrasts [--real DATA] [--designs plane] [--factors group] [--pool 64]

The levels a and b are two conditions of each subject, or two groups. The table is that of docs/contrasts.md.
"""

import argparse
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from multiprocessing import Pool as Workers
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pingouin
from scipy import stats

from benchmarks.calibration_tables import markdown, percent
from benchmarks.designs import DESIGNS, make_settings
from benchmarks.pools import Pool
from benchmarks.real_subjects import make_real_subject
from benchmarks.subjects import Draft, make_subject
from scalpwaves.data.subject import Subject
from scalpwaves.dsp.seeds import stream
from scalpwaves.inference.study import Study
from scalpwaves.params.base import Params
from scalpwaves.simulate.head import standard_head
from scalpwaves.stats.test_table import ALPHA

SUBJECTS = 16
STUDIES = 100
FACTORS = ("condition", "group")
QUICKER = {"fft2d at rest": {"spectrum_hz": None}, "chains": {}, "plane": {"patterns": False}}
# The table and column of what each method's paper would take for the amount of waves.
OWN_AMOUNT = {
    "fft2d": ("periods", "forward_db", {}),
    "chains": ("periods", "wave_percent", {"band": "alpha"}),
    "plane": ("waves", "wave_percent", {}),
}


@dataclass(frozen=True)
class Scenario:
    background: str  # a condition of the calibration
    wave_gains: tuple[float, float] = (0, 0)  # in a and b, of a forward wave of about 5 µV
    standing_uv: float = 0.0  # of a broad source, in b alone
    turn_deg: float = 0.0  # of the wave in b


SCENARIOS = {
    "Standing alpha in b": Scenario("heavy tails", standing_uv=10),
    "The same, and one wave in both": Scenario("heavy tails", (1, 1), standing_uv=10),
    "Real EEG, standing alpha in b": Scenario("real", standing_uv=10),
    "The wave is twice as large in b": Scenario("weak", (0.7, 1.4)),
    "The wave turns by 30° in b": Scenario("weak", (1, 1), turn_deg=30),
}


def make(
    settings: Params,
    scenario: Scenario,
    size: int,
    real: Path,
    rng: np.random.Generator,
    group: str | None = None,
) -> Subject:
    """A subject with a `group` has that level in every trial."""
    base = partial(make_real_subject, real) if scenario.background == "real" else make_subject
    subject = base(settings, scenario.background, size, rng)
    head, first = standard_head(), subject.blocks[0]
    rows = [head.names.index(name) for name in first.channels]
    added = np.zeros((len(subject.trials), *first.data.shape[1:]))
    draft = Draft(added, first.times, rows, rng.uniform(9, 11.5), subject.trials, rng)
    in_b = np.array([(group or cell) == "b" for cell in subject.trials["cell"]])
    size_uv = rng.lognormal(np.log(5.0), 0.3)
    draft.add_wave(draft.alpha_hz, 1 / 6, size_uv * scenario.wave_gains[0] * ~in_b, 1.0)
    draft.add_wave(draft.alpha_hz, 1 / 6, size_uv * scenario.wave_gains[1] * in_b, 1.0, scenario.turn_deg)
    standing = head.project(head.patch("PO8", 0.09))[rows]
    draft.add_field(standing, draft.alpha_hz, scenario.standing_uv * in_b, 1.0)
    for block, part in zip(subject.blocks, np.split(added, len(subject.blocks)), strict=True):
        block.data[:] += part
    return subject


def read_levels(study: Study, table: str, column: str, **levels: str) -> list[pd.Series]:
    if study.groups is None:
        return [study.values(table, column, cell=cell, **levels) for cell in "ab"]
    values = study.values(table, column, **levels)
    return [of_group for _, of_group in values.groupby(study.groups["group"])]


def plain_amount_p(study: Study) -> float:
    table, column, levels = OWN_AMOUNT[study.params.method]
    test = stats.ttest_rel if study.groups is None else stats.ttest_ind
    return test(*read_levels(study, table, column, **levels), nan_policy="omit").pvalue


def plain_angle_p(study: Study) -> float:
    """Hotelling's test of the angles' sines and cosines."""
    levels = map(np.radians, read_levels(study, "waves", "direction_deg"))
    points = [np.column_stack([np.cos(angles), np.sin(angles)]) for angles in levels]
    return float(pingouin.multivariate_ttest(*points, paired=study.groups is None)["pval"].iloc[0])


def calibrate(task: tuple[str, str, str], options: argparse.Namespace) -> pd.DataFrame:
    factor, design, name = task
    mne.set_log_level("error")
    scenario, rng = SCENARIOS[name], stream(options.seed, factor, design, name)
    settings = make_settings(design, scenario.background, **QUICKER[design])
    size = DESIGNS[design].paper_size
    groups = np.resize(["a", "b"] if factor == "group" else [None], options.pool)
    pool = Pool((make(settings, scenario, size, options.real, rng, group) for group in groups), settings)
    names = list(pool.results)
    if factor == "group":
        pool.study = replace(pool.study, groups=pd.DataFrame({"group": groups}, names))
    rows = []
    for _ in range(STUDIES):
        halves = [rng.choice(names[first::2], SUBJECTS // 2, replace=False) for first in (0, 1)]
        chosen = sorted(np.concatenate(halves))
        findings = {finding.claim: finding for finding in pool.judge(chosen)}
        for kind, plain_p in (("amount", plain_amount_p), ("angle", plain_angle_p)):
            if finding := findings.get(f"{kind}_depends_on_{factor}"):
                plain = plain_p(pool.study.of(chosen)) < ALPHA
                rows.append((f"{kind} by {factor}, {design}", name, finding.found, plain))
    return pd.DataFrame(rows, columns=["claim", "scenario", "found", "plain"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real", type=Path, help="a folder with the BIDS datasets eegmmidb and eegmat")
    parser.add_argument("--designs", nargs="+", default=list(QUICKER), choices=list(QUICKER))
    parser.add_argument("--factors", nargs="+", default=FACTORS, choices=FACTORS)
    parser.add_argument("--pool", type=int, default=64, help="the subjects that studies are drawn from")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    names = [name for name, scenario in SCENARIOS.items() if options.real or scenario.background != "real"]
    tasks = product(options.factors, options.designs, names)
    with Workers(options.jobs) as workers:
        outcomes = pd.concat(workers.map(partial(calibrate, options=options), tasks, chunksize=1))
    rates = 100 * outcomes.groupby(["claim", "scenario"]).mean()
    rows = [
        [claim, *("{} ({})".format(*map(percent, rates.loc[claim, name])) for name in names)]
        for claim in outcomes["claim"].unique()
    ]
    print(markdown(["% found (plain test)", *names], rows))


if __name__ == "__main__":
    main()
