"""What the answers say of waves, fixed sources and noise in a folded cortex.

python -m benchmarks.cortex FOLDER [--heads template warped other.npz] [--truths wave fixed] [--seed 1]

FOLDER keeps each head's studies, and a run goes on from what it finds there.
"""

import argparse
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from multiprocessing import Pool as Workers
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import scalpwaves as sw
from benchmarks.cortex_subjects import (
    ALPHA_UV,
    CAPS,
    REFERENCES,
    FixedSources,
    Wave,
    draw_fixed_sources,
    make_recording,
    under_reference,
)
from benchmarks.other_heads import HEADS, make_head
from scalpwaves.cortex.head import Head
from scalpwaves.dsp.seeds import stream
from scalpwaves.params.base import Params
from scalpwaves.simulate.cortex import ORIGINS

SUBJECTS = 16  # as in the calibration of plane and chains
SPEEDS_M_PER_S = (1, 2, 3, 6, 12)
TRUTHS = ("wave", "fixed", "weak fixed", "noise")
FIXED_STUDIES = 16  # for each head
NOISE_STUDIES = 8
SHORT_LINES = {19: ("O1 P3 C3 F3 Fp1", "O2 P4 C4 F4 Fp2"), 32: ("O1 PO3 P3 C3 F3", "O2 PO4 P4 C4 F4")}
SIGNS = {"forward": 1, "backward": -1}


@dataclass(frozen=True)
class Case:
    truth: Wave | FixedSources | None
    electrodes: int
    reference: str


def list_methods(electrodes: int) -> dict[str, Params]:
    """Besides the electrodes and cortex, the settings only spare work that no direction reads."""
    lines = [line.split() for line in SHORT_LINES.get(electrodes, ())]
    line = {"electrodes": lines[0]} if lines else {}
    chains = {"chains": [line[::-1] for line in lines]} if lines else {}
    return {
        "plane": sw.Plane(cortex=True, patterns=False, two_sources=False, n_shuffles=100),
        "fft2d": sw.FFT2D(lines={}, spectrum_hz=None, **line),
        "chains": sw.Chains(bands_hz={"alpha": (8, 13)}, n_surrogates=0, **chains),
    }


def list_cases(kind: str, head: Head, rng: np.random.Generator) -> Iterator[Case]:
    """Caps and references take turns, from a random start."""
    if kind.endswith("fixed"):
        truths = [draw_fixed_sources(head, rng, along_a_wave=number % 2) for number in range(FIXED_STUDIES)]
    elif kind == "noise":
        truths = [None] * NOISE_STUDIES
    else:
        truths = [Wave(*levels) for levels in product(ORIGINS, (1, -1), SPEEDS_M_PER_S)]
    recordings = list(product(CAPS, REFERENCES))
    order = rng.permutation(len(truths)) + rng.integers(len(recordings))
    for truth, turn in zip(truths, order, strict=True):
        yield Case(truth, *recordings[turn % len(recordings)])


def read_direction(sentence: str) -> int:
    """Return the direction that a reader takes from an answer, or 0."""
    stated = re.search(r"\bruns? (?:more )?(forward|backward)", sentence)
    return SIGNS[stated[1]] if stated else 0


def run_study(
    case: Case, head: Head, rng: np.random.Generator, *, misplaced: bool, size_uv: float
) -> list[dict]:
    """Return a row for each method's answer, and one for the models of lags."""
    make = partial(
        make_recording, head, case.truth, case.electrodes, rng, misplaced=misplaced, size_uv=size_uv
    )
    recordings = [under_reference(make(), case.reference) for _ in range(SUBJECTS)]
    rows = []
    for name, method in list_methods(case.electrodes).items():
        if name != "plane" and isinstance(case.truth, FixedSources):
            continue
        result = sw.analyse_group([sw.measure(raw, method, n_surrogates=0) for raw in recordings])
        findings = result.findings.set_index("claim")
        own = findings.loc["direction"]
        sentences = re.split(r"(?<=\.) (?=[A-Z])", result.answer)
        rows.append(
            {
                "method": name,
                "named": read_direction(sentences[0]),
                "published": np.sign(own["estimate"]) * (own["p"] < 0.05),
                "plain": sentences[0].startswith("Waves"),
                "depends": "depends on the" in sentences[0],
                "answer": sentences[0],
            }
        )
        if name == "plane":
            rows.append(_read_models(result, findings.loc["cortical_direction"], sentences[1]))
    labels = {"electrodes": case.electrodes, "reference": case.reference}
    return [row | labels | (vars(case.truth) if isinstance(case.truth, Wave) else {}) for row in rows]


def _read_models(result: sw.GroupResult, finding: pd.Series, sentence: str) -> dict:
    table = result.tables["lag_models"]
    alone = result.subject_findings.query("claim == 'cortical_direction' and verdict == 'found'")
    bound = re.search(r"at ([\d.]+) m/s or any", sentence)
    return {
        "method": "cortex",
        "named": read_direction(sentence),
        "found": finding["verdict"] == "found",
        "fits_best": "fits the lags best" in sentence,
        "forward_alone": (alone["estimate"] > 0).sum() / SUBJECTS,
        "backward_alone": (alone["estimate"] < 0).sum() / SUBJECTS,
        "bound_m_per_s": float(bound[1]) if bound else np.nan,
        "ceiling": table["ceiling_r"].mean(),
        **table.groupby("model")["held_out_r"].mean(),
        "answer": sentence,
    }


def run_head(name: str, options: argparse.Namespace) -> pd.DataFrame:
    mne.set_log_level("error")
    paths = {kind: options.folder / f"{Path(name).stem}, {kind}.tsv" for kind in options.truths}
    missing = [kind for kind, path in paths.items() if not path.exists()]
    with threadpool_limits(1):
        head = make_head(name) if missing else None
        for kind in missing:
            rng = stream(options.seed, Path(name).stem, kind)
            size_uv = ALPHA_UV / 2 if kind.startswith("weak") else ALPHA_UV
            run = partial(run_study, head=head, rng=rng, misplaced=name != "template", size_uv=size_uv)
            rows = [row for case in list_cases(kind, head, rng) for row in run(case)]
            pd.DataFrame(rows).assign(head=Path(name).stem, truth=kind).to_csv(
                paths[kind], sep="\t", index=False
            )
    return pd.concat([pd.read_csv(path, sep="\t") for path in paths.values()])


def print_directions(rows: pd.DataFrame) -> None:
    """Percentages of studies."""
    outcomes = pd.DataFrame(
        {
            "right": rows["named"] == rows["sign"],
            "wrong": rows["named"] == -rows["sign"],
            "plain": rows["plain"].eq(True),
            "depends": rows["depends"].eq(True),
            "published wrong": rows["published"] == -rows["sign"],
        }
    )
    print((100 * outcomes.groupby(rows["method"]).mean()).round(1).assign(n=rows.groupby("method").size()))
    for factor in ("reference", "electrodes", "speed_m_per_s", "origin", "head"):
        shares = outcomes.groupby([rows[factor], rows["method"]]).mean().unstack()
        print((100 * shares).round().astype(int).to_string(), "\n")


def print_models(rows: pd.DataFrame) -> None:
    by_truth = rows.groupby("truth")
    scores = ["ceiling", "scalp_plane", "two_sources", "three_sources", "cortical_wave"]
    rates = rows[["found", "fits_best", "forward_alone", "backward_alone"]].astype(float)
    rates["names a direction"] = rows["named"].abs()
    print(by_truth[scores].mean().round(2).assign(n=by_truth.size()).to_string())
    print((100 * rates.groupby(rows["truth"]).mean()).round(1))
    bounded = rows[rows["truth"] == "wave"].dropna(subset="bound_m_per_s")
    if len(bounded):
        print(bounded.groupby("speed_m_per_s")["bound_m_per_s"].describe().round(1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--heads", nargs="+", default=HEADS, help="or .npz files with vertices_m, triangles")
    parser.add_argument("--truths", nargs="+", default=TRUTHS, choices=TRUTHS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    with Workers(options.jobs) as workers:
        rows = pd.concat(workers.map(partial(run_head, options=options), options.heads, 1), ignore_index=True)
    print("All data are simulated.")
    if "wave" in options.truths:
        print_directions(rows[rows["truth"] == "wave"])
    noise = rows[rows["truth"] == "noise"]
    print("Answers that name a direction in noise:", (noise["named"] != 0).groupby(noise["method"]).sum())
    print_models(rows[rows["method"] == "cortex"])


if __name__ == "__main__":
    main()
