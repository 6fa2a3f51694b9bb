"""How often the claims about time are found where they are false and where they are true.

python -m benchmarks.over_time FOLDER [--real DATA] [--designs plane] [--conditions planted]

FOLDER keeps the rates, and a run goes on from what it finds there.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from benchmarks.designs import make_settings
from benchmarks.pools import Pool
from benchmarks.real_subjects import make_real_subject
from benchmarks.subjects import SFREQ, Draft, make_subject
from scalpwaves.data.subject import Subject
from scalpwaves.dsp.seeds import stream
from scalpwaves.inference.finding import Finding
from scalpwaves.inference.time_claims import COURSE_DEPENDS, SHIFT, time_claims
from scalpwaves.inference.verdicts import judge
from scalpwaves.params.base import Params
from scalpwaves.simulate import activity
from scalpwaves.simulate.head import standard_head
from scalpwaves.stats.test_table import ALPHA

EPOCH = {"events": {"trial_type": "any"}, "epoch_s": (-1.0, 1.5)}
DESIGNS = {  # the calibration's design, and what is changed in it
    "fft2d": ("fft2d", EPOCH | {"window_s": 0.5, "stimulus_s": 1.0, "spectrum_hz": None}),
    "fft2d, late baseline": ("fft2d", {"epoch_s": (0, 4), "stimulus_s": 2.0, "spectrum_hz": None}),
    "chains": ("chains", EPOCH | {"bands_hz": {"alpha": (8, 12)}}),
    "plane": ("plane", EPOCH | {"patterns": False}),
}
CONDITIONS = {  # the calibration's condition on which each builds
    "suppression": "three sources",
    "steady wave": "ongoing wave",
    "cut epochs": "ongoing wave",
    "real": "real",
    "real, suppression": "real",
    "planted": "one source",
    "planted, strong": "one source",
}
WAVE_S = (0.3, 0.8)
WAVE_UV = {"planted": 5.0, "planted, strong": 10.0}
SUBJECTS = 16
TRIALS = 40


def choose_settings(design: str, condition: str) -> Params:
    base, changes = DESIGNS[design]
    settings = make_settings(base, condition, **changes)
    return settings.changed(stored_epoch_s=settings.epoch_s) if condition == "cut epochs" else settings


def draw_subject(
    settings: Params, condition: str, rng: np.random.Generator, second_group: bool, real: Path | None = None
) -> Subject:
    base = CONDITIONS[condition]
    if base == "real":
        subject = make_real_subject(real, settings, base, TRIALS, rng)
    else:
        subject = make_subject(settings, base, TRIALS, rng)
    block = subject.blocks[0]
    rows = [standard_head().names.index(name) for name in block.channels]
    draft = Draft(block.data, block.times, rows, rng.uniform(9, 11.5), subject.trials, rng)
    if condition in WAVE_UV:
        size_uv = rng.lognormal(np.log(WAVE_UV[condition]), 0.3) * (1 if second_group else 0.5)
        gate = activity.gate(block.times, *WAVE_S)
        draft.add_wave(draft.alpha_hz, 1 / 6, size_uv * (subject.trials["cell"] == "b").to_numpy(), gate)
    elif condition == "real, suppression" or (second_group and base != "real"):
        _add_suppressed_alpha(draft, 1.0 if second_group else 0.5)
    if condition == "cut epochs":
        stored = block.between(*settings.epoch_s)
        block.data[:] = block.data[..., np.clip(np.arange(len(block.times)), stored.start, stored.stop - 1)]
    return subject


def _add_suppressed_alpha(draft: Draft, gain: float) -> None:
    length = draft.data[:, 0].size
    maps, courses = activity.alpha_sources(
        standard_head(), draft.rng, 1, length, SFREQ, draft.alpha_hz, False
    )
    courses = courses.reshape(len(draft.data), 1, -1) * draft.cell_gains(0.75)
    draft.data += gain * maps[draft.rows] * courses * (1 - 0.6 * activity.gate(draft.times, 0.05, 1.0, 0.2))


def draw_findings(design: str, condition: str, seed: int, options: argparse.Namespace) -> Iterator[Finding]:
    """Where they are false, the claims are judged one by one: no correction can find more than that."""
    planted = condition in WAVE_UV
    settings, rng = choose_settings(design, condition), stream(seed, design, condition)
    count = options.pool // 4 if planted else options.pool
    subjects = (draw_subject(settings, condition, rng, bool(n % 2), options.real) for n in range(count))
    pool = Pool(subjects, settings, alone=0, surrogates=2 if planted else 0)
    names = np.array(list(pool.results))
    pool.study = replace(pool.study, groups=pd.DataFrame({"group": np.resize(["x", "y"], count)}, names))
    for _ in range(options.studies):
        halves = [rng.choice(names[first::2], SUBJECTS // 2, replace=False) for first in (0, 1)]
        chosen = sorted(np.concatenate(halves))
        if planted:
            yield from pool.judge(chosen)
            continue
        study = pool.study.of(chosen)
        for claim in time_claims(study):
            yield from judge([claim], study, {})


def tabulate(findings: Iterator[Finding]) -> pd.DataFrame:
    rows = [
        {
            "claim": finding.claim,
            "found": 100 * finding.found,
            "uncorrected": 100
            * (np.nanmax([finding.p, finding.p_surrogate, finding.p_reference_free]) < ALPHA),
            "plain": 100 * (finding.p < ALPHA),
            "testable": 100 * finding.testable,
        }
        for finding in findings
        if finding.claim.startswith((SHIFT, COURSE_DEPENDS.format("")))
    ]
    return pd.DataFrame(rows).groupby("claim", sort=False).mean()


def measure_rates(design: str, condition: str, seed: int, options: argparse.Namespace) -> pd.DataFrame:
    file = options.folder / f"{design}, {condition}, {seed}.tsv"
    if not file.exists():
        tabulate(draw_findings(design, condition, seed, options)).to_csv(file, sep="\t")
    return pd.read_csv(file, sep="\t")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--real", type=Path, help="a folder with the BIDS datasets eegmmidb and eegmat")
    parser.add_argument("--designs", nargs="+", default=list(DESIGNS), choices=list(DESIGNS))
    parser.add_argument("--conditions", nargs="+", default=list(CONDITIONS), choices=list(CONDITIONS))
    parser.add_argument("--studies", type=int, default=100, help="from each pool")
    parser.add_argument(
        "--pool", type=int, default=256, help="subjects; a quarter as many with planted waves"
    )
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1], help="each draws a pool")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    mne.set_log_level("error")
    for design in options.designs:
        for condition in options.conditions:
            if CONDITIONS[condition] == "real" and not options.real:
                continue
            rates = pd.concat(measure_rates(design, condition, seed, options) for seed in options.seeds)
            table = rates.groupby("claim", sort=False).mean().to_string()
            print(f"{design}, {condition}\n{table}\n", flush=True)


if __name__ == "__main__":
    main()
