"""The power that plan_study predicts, against that of simulated studies which get the real verdicts.

python -m benchmarks.planning FOLDER [--subjects 2000] [--studies 400] [--pilots 60]

FOLDER keeps the measured subjects and the studies' verdicts, and a run goes on from what it finds there.
"""

import argparse
import pickle
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import mne
import numpy as np
import pandas as pd

from benchmarks.designs import make_settings
from benchmarks.pools import Pool
from benchmarks.subjects import Draft, make_subject
from scalpwaves.api.group_design import make_cohort
from scalpwaves.data.subject import Subject
from scalpwaves.dsp.seeds import stream
from scalpwaves.inference.findings import judge_study
from scalpwaves.inference.pilot import Pilot
from scalpwaves.inference.planning import Planner
from scalpwaves.methods import METHODS
from scalpwaves.simulate.head import standard_head

T = TypeVar("T")
SETTINGS = make_settings("fft2d at rest")
SECONDS = 40
SIZES = (10, 20, 40)
SMALL_PILOT = 10
CLAIMS = (
    "direction",
    "backward_above_zero",
    "effect_of_condition",
    "effect_of_group",
    "amount_depends_on_condition",
    "subjects_have_direction",
)


def make_person(number: int, rng: np.random.Generator) -> Subject:
    """A wave of skewed size in standing alpha. It runs backward in most people, and is larger in the
    second condition and in every second person, who form the second group.
    """
    subject = make_subject(SETTINGS, "amplitudes", SECONDS, rng)
    first = subject.blocks[0]
    rows = [standard_head().names.index(name) for name in first.channels]
    data = np.concatenate([block.data for block in subject.blocks])
    draft = Draft(data, first.times, rows, rng.uniform(9, 11.5), subject.trials, rng)
    sizes_uv = rng.lognormal(np.log(2.4), 0.4) * np.array([1.0, 1.3]) * (1.7 if number % 2 else 1.0)
    draft.add_wave(draft.alpha_hz, -1 / 6 if rng.random() < 0.9 else 1 / 6, sizes_uv, 1.0)
    return replace(subject, blocks=[first.with_data(piece[None]) for piece in draft.data])


class Population:
    """Studies and pilots take equally many from each group."""

    def __init__(self, count: int, seed: int) -> None:
        rng = stream(seed, "people")
        self.pool = Pool((make_person(number, rng) for number in range(count)), SETTINGS)
        self.names = list(self.pool.results)
        self.people = pd.DataFrame({"group": np.resize(["first", "second"], count)}, self.names)
        self.pool.study = make_cohort(self.pool.results, self.people, between="group").study()

    def draw(self, size: int, rng: np.random.Generator) -> list[str]:
        groups = self.names[::2], self.names[1::2]
        return sorted(name for group in groups for name in rng.choice(group, size // 2, replace=False))

    def true_power(self, size: int, studies: int) -> pd.Series:
        rng = stream(0, "studies", str(size))
        verdicts = (self.pool.judge(self.draw(size, rng)) for _ in range(studies))
        return pd.DataFrame(
            [{finding.claim: finding.found for finding in study} for study in verdicts]
        ).mean()

    def pilot(self, names: Sequence[str]) -> Pilot:
        cohort = make_cohort({name: self.pool.results[name] for name in names}, self.people, between="group")
        pilot = judge_study(cohort.study(), cohort.nulls, list_claims=METHODS[SETTINGS.method].claims).pilot
        assert pilot
        return pilot


def kept(path: Path, make: Callable[[], T]) -> T:
    if not path.exists():
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def plan(pilot: Pilot, sizes: Sequence[int], claims: Sequence[str] = CLAIMS) -> pd.DataFrame:
    planners = {claim: Planner(pilot, claim, seed=0) for claim in claims}
    rows = [(claim, size, *planner.power(size)) for claim, planner in planners.items() for size in sizes]
    return pd.DataFrame(rows, columns=["claim", "subjects", "power", "low", "high"]).set_index(
        ["claim", "subjects"]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--subjects", type=int, default=2000, help="of the population, and of a separate pilot"
    )
    parser.add_argument("--studies", type=int, default=400)
    parser.add_argument("--pilots", type=int, default=60)
    options = parser.parse_args()
    folder = options.folder
    folder.mkdir(parents=True, exist_ok=True)
    mne.set_log_level("error")
    population = kept(folder / "population.pickle", lambda: Population(options.subjects, seed=0))
    truth = kept(
        folder / "truth.pickle",
        lambda: pd.DataFrame({size: population.true_power(size, options.studies) for size in SIZES}).stack(),
    )

    def separate_pilot() -> Pilot:
        others = Population(options.subjects, seed=1)
        return others.pilot(others.names)

    same = plan(kept(folder / "same.pickle", lambda: population.pilot(population.names)), SIZES)
    separate = plan(kept(folder / "separate.pickle", separate_pilot), SIZES)
    table = pd.DataFrame({"studies": truth.reindex(same.index), "same subjects": same["power"]}).join(
        separate
    )
    print(
        "Simulated data. Power in percent; the last three columns are from a separate pilot.",
        (100 * table).round().to_string(),
        sep="\n",
    )

    rng = stream(0, "pilots")
    pilots = kept(
        folder / "small.pickle",
        lambda: [population.pilot(population.draw(SMALL_PILOT, rng)) for _ in range(options.pilots)],
    )
    small = pd.concat(plan(pilot, SIZES[1:2], CLAIMS[:5]) for pilot in pilots)
    true = truth.reindex(small.index)
    summary = pd.DataFrame(
        {
            "covered": (small["low"] <= true) & (true <= small["high"]),
            "promises too much": true < small["low"],
            "width": small["high"] - small["low"],
            "error of power": (small["power"] - true).abs(),
        }
    )
    print(
        f"From pilots of {SMALL_PILOT}, in percent",
        (100 * summary.groupby("claim", sort=False).mean()).round(),
        sep="\n",
    )


if __name__ == "__main__":
    main()
