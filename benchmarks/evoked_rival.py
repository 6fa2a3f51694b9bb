"""What p1 and phase_speed say of evoked responses whose sources in a folded cortex are known.

python -m benchmarks.evoked_rival rival [--method phase_speed] [--studies 40]
python -m benchmarks.evoked_rival direction

`rival` scores fixed components and a wave on held-out trials. `direction` counts the directions that answers
state under three references.
"""

import argparse
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import mne
import numpy as np
import pandas as pd

from benchmarks.designs import EVENTS
from benchmarks.pools import describe_trials
from benchmarks.subjects import SFREQ, lay_out, make_trials
from scalpwaves.api.group_design import make_cohort
from scalpwaves.api.subject import measure_data, measure_surrogates
from scalpwaves.cortex.cache import fsaverage_head
from scalpwaves.cortex.scalp import place_on_template
from scalpwaves.data.subject import Subject
from scalpwaves.data.trials import Trials
from scalpwaves.features.evoked_rival import ACCOUNTS, compare_accounts, tabulate_rival
from scalpwaves.inference.findings import Findings, judge_study
from scalpwaves.inference.study import Study
from scalpwaves.methods import METHODS
from scalpwaves.params.base import Params
from scalpwaves.simulate import activity
from scalpwaves.simulate.cortex import ORIGINS, VISUAL_RESPONSE, Component, CorticalCap, in_both_halves
from scalpwaves.simulate.head import EARS, scalp_names, standard_head
from scalpwaves.words import in_seconds

P1_UV = 6.0
P1_S = 0.11
EXTENT_M = 0.035
RINGING_SD_S = 0.12  # of a burst with about five cycles; the calibration's has half as many
TRIALS = 200
SUBJECTS = 16
REFERENCES = {"average": scalp_names(), "ears": EARS, "Cz": ("Cz",)}
CLAIMS = {"p1": "p1_travels", "phase_speed": "evoked_wave_travels"}
QUICK = {"p1": {}, "phase_speed": {"frequencies_hz": (9, 10), "control_sd_ms": None}}
C1, P1, PARIETAL, N1 = VISUAL_RESPONSE
LATER = (
    Component(in_both_halves((24, -92, 20)), 0.235, 0.030, 5.0),
    Component(in_both_halves((52, -60, 20)), 0.280, 0.030, -3.0),
    Component(in_both_halves((30, -55, 60)), 0.380, 0.070, 8.0),
)
P1_AND_N1_TWICE = (
    P1,
    replace(P1, peak_s=0.16, size_uv=-6.0),
    replace(PARIETAL, peak_s=0.125, sd_s=P1.sd_s),
    replace(PARIETAL, peak_s=0.18, sd_s=P1.sd_s, size_uv=-4.0),
)
Response = Callable[[np.ndarray, np.random.Generator], np.ndarray]  # times to electrodes x times


@cache
def cap() -> CorticalCap:
    head = standard_head()
    return CorticalCap(fsaverage_head(), place_on_template(head.names, head.positions))


@cache
def component_map(places: tuple) -> np.ndarray:
    return cap().response([Component(places, 0, 1, 1)], np.zeros(1))[:, 0]


@cache
def wave_field(origin: str, speed_m_per_s: float) -> np.ndarray:
    """The strongest electrode peaks with the burst."""
    field = cap().wave(in_both_halves(ORIGINS[origin]), EXTENT_M, 2 * np.pi * 10 / speed_m_per_s)
    centred = field - field.mean()
    return field / centred[np.abs(centred).argmax()]


def components(
    parts: tuple[Component, ...], times: np.ndarray, rng: np.random.Generator, skewed: bool = False
) -> np.ndarray:
    """Latencies and sizes differ between subjects. A skewed peak falls more slowly than it rises."""
    total = np.zeros((len(cap().leadfield), len(times)))
    delay_s = rng.normal(0, 0.008)
    for part in parts:
        since = (times - part.peak_s - delay_s - rng.normal(0, 0.003)) / part.sd_s
        if skewed:
            since = since * np.where(since < 0, 1.5, 0.75)
        size = part.size_uv * rng.lognormal(0, 0.2)
        total += size * np.outer(component_map(tuple(part.places)), np.exp(-0.5 * since**2))
    return total


def burst(field: np.ndarray, sd_s: float, times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    since = times - rng.normal(P1_S, 0.008)
    course = np.exp(-0.5 * (since / sd_s) ** 2 + 2j * np.pi * 10 * since)
    return P1_UV * rng.lognormal(0, 0.2) * np.outer(field, course).real


def wave(origin: str, speed: float, sd_s: float, times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return burst(wave_field(origin, speed), sd_s, times, rng)


def painted_wave(times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """It takes 20 ms from PO8 to Pz."""
    head = standard_head()
    field = head.patch("POz", 0.11) * np.exp(-2j * np.pi * 10 * 0.02 * activity.p1_delays(head))
    return burst(head.project(field), RINGING_SD_S, times, rng)


def standing_alpha_and_c1(times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return burst(component_map(tuple(P1.places)), RINGING_SD_S, times, rng) + components((C1,), times, rng)


def oscillating_pair(times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    field = component_map(tuple(P1.places)) + 0.7 * np.exp(-1.25j) * component_map(tuple(PARIETAL.places))
    return burst(field, RINGING_SD_S, times, rng)


TRUTHS: dict[str, Response] = {
    "noise": partial(components, ()),
    "C1, P1, parietal peak, N1": partial(components, VISUAL_RESPONSE),
    "seven skewed components": partial(components, VISUAL_RESPONSE + LATER, skewed=True),
    "P1 and N1 at two places, 20 ms apart": partial(components, P1_AND_N1_TWICE),
    "standing alpha and a C1": standing_alpha_and_c1,
    "short wave in the cortex": partial(wave, "occipital", 2, activity.BURST_SD_S),
    "long wave in the cortex": partial(wave, "occipital", 2, RINGING_SD_S),
    "long wave painted on the scalp": painted_wave,
    "two sources that oscillate 20 ms apart": oscillating_pair,
}


def make_subject(
    settings: Params, response: Response, count: int, rng: np.random.Generator, noise: float = 1.0
) -> Subject:
    """Return the 64 scalp electrodes and the ears, against a far reference."""
    head = standard_head()
    _, times = lay_out(settings, count)
    background = cap().background(rng, count * len(times), SFREQ, rng.uniform(9, 11.5))
    data = noise * background.reshape(len(head.names), count, -1).swapaxes(0, 1) + response(times, rng)
    block = Trials(data.astype(np.float32), SFREQ, times[0], head.names, head.positions)
    return Subject("", [block], make_trials(settings, count, rng), settings.epoch_s, int(rng.integers(2**31)))


def rereference(subject: Subject, reference: str) -> Subject:
    block = subject.blocks[0]
    zero = block.pick(REFERENCES[reference]).data.mean(axis=1, keepdims=True)
    return replace(subject, blocks=[block.with_data(block.data - zero)]).pick(scalp_names())


def make_settings(method: str, **changes: object) -> Params:
    return METHODS[method].params_class(**EVENTS | QUICK[method] | {"surrogates": {"count": 5}} | changes)


def score_study(settings: Params, response: Response, rng: np.random.Generator) -> Study:
    """Two trials with less noise stand for the two halves' averages, which is exact for Gaussian noise."""
    window_s = in_seconds(getattr(settings, "window_ms", None) or settings.p1_window_ms)
    rows = []
    for number in range(SUBJECTS):
        subject = make_subject(settings, response, 2, rng, noise=np.sqrt(2 / TRIALS))
        scores = tabulate_rival(subject.pick(settings.needs().electrodes), window_s, settings.epoch_s)
        rows.append(scores.assign(participant_id=f"sub-{number}"))
    return Study(settings, {"rival": pd.concat(rows, ignore_index=True)})


def compare_rivals(method: str, studies: int, seed: int) -> pd.DataFrame:
    """Every study has its own subjects."""
    settings = make_settings(method)
    rows = {}
    for name, response in TRUTHS.items():
        rng = np.random.default_rng(seed)
        scored = [score_study(settings, response, rng) for _ in range(studies)]
        means = pd.concat(study.tables["rival"] for study in scored)[list(ACCOUNTS)].mean()
        wins = np.mean([compare_accounts(study).wave_wins for study in scored])
        rows[name] = {**means.rename(ACCOUNTS), "wave wins, % of studies": 100 * wins}
    return pd.DataFrame(rows).T.round(1)


def judge(subjects: list[Subject], settings: Params) -> Findings:
    results = {}
    for number, subject in enumerate(subjects):
        result = measure_data(subject, settings, describe_trials(subject), jackknife=False)
        surrogates, _ = measure_surrogates(
            subject, settings, fitted=result.fitted, cells=result.retention.cells, references={}
        )
        results[f"sub-{number:02d}"] = replace(result, surrogates=surrogates)
    cohort = make_cohort(results, None)
    return judge_study(cohort.study(), cohort.nulls, list_claims=METHODS[settings.method].claims)


def name_outcome(findings: Findings, true_sign: int) -> str:
    claim = CLAIMS[findings.study.params.method]
    answer, sketch = METHODS[findings.study.params.method].answer(findings)
    words = {true_sign: "right", -true_sign: "wrong", 0: "silent"}
    if sketch.arrows:
        return words[findings.sign_of(claim)]
    if "reference" not in answer.sentence:
        return "no direction"
    own, free = words[findings.lean_of(claim)], words[findings.free_sign_of(claim)]
    return f"the method's own measure is {own}, the reference-free one {free}"


def count_directions(seed: int) -> pd.DataFrame:
    """Waves from the back and the side run toward Pz, and those from the parietal lobe away from it."""
    rng = np.random.default_rng(seed)
    counts: dict[tuple[str, str], Counter] = {
        (method, reference): Counter() for method in CLAIMS for reference in REFERENCES
    }
    for origin, leading, true_sign in (
        ("occipital", "Oz", 1),
        ("temporal", "PO8", 1),
        ("parietal", "Oz", -1),
    ):
        for method, sites in (("p1", {"leading": leading, "trailing": "Pz"}), ("phase_speed", {})):
            settings = make_settings(method, **sites)
            for speed in (1, 2, 4, 12):
                response = partial(wave, origin, speed, activity.BURST_SD_S)
                subjects = [make_subject(settings, response, 80, rng) for _ in range(12)]
                for reference in REFERENCES:
                    findings = judge([rereference(subject, reference) for subject in subjects], settings)
                    counts[method, reference][name_outcome(findings, true_sign)] += 1
    return pd.DataFrame(counts).fillna(0).astype(int)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["rival", "direction"])
    parser.add_argument("--method", choices=list(CLAIMS), default="p1", help="whose electrodes `rival` uses")
    parser.add_argument("--studies", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    mne.set_log_level("error")
    if options.part == "rival":
        print(compare_rivals(options.method, options.studies, options.seed).to_string())
    else:
        print(count_directions(options.seed).to_string())


if __name__ == "__main__":
    main()
