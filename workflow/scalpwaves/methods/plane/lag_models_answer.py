"""The answer's sentence on what makes the lags."""

import pandas as pd

from scalpwaves.errors import NotTestableError
from scalpwaves.inference.finding import Verdict
from scalpwaves.inference.findings import Findings
from scalpwaves.inference.study import Study
from scalpwaves.methods.plane.lag_models_group import CLAIM, NEARLY_AS_WELL, RIVALS, WAVE, ceiling_r, model_r
from scalpwaves.methods.plane.params import LAG_MODELS
from scalpwaves.stats.basic import t_test
from scalpwaves.stats.test_table import ALPHA

CLEAR_CEILING = 0.7  # which noise does not reach in one subject
GOOD_FIT = 0.6  # of the ceiling


def say_what_makes_the_lags(findings: Findings) -> str:
    study = findings.study
    ceiling = ceiling_r(study).mean()
    means = pd.Series({model: model_r(study, model).mean() for model in (*RIVALS, WAVE)})
    if findings.found(CLAIM):
        return _say_that_a_wave_fits(findings, means, ceiling)
    if not (ceiling >= CLEAR_CEILING or _is_above_zero(ceiling_r(study))):
        return "The lags repeat too little between halves of the data to tell what makes them."
    best = str(means.idxmax())
    numbers = f"held-out r {means[best]:.2f} of a possible {ceiling:.2f}"
    if means[best] < GOOD_FIT * ceiling:
        return f"None of the models fits the lags well: the best is {LAG_MODELS[best]} ({numbers})."
    if means[WAVE] >= NEARLY_AS_WELL * means[best]:
        return _say_that_a_wave_may_fit(findings, means, ceiling)
    wave = f"{LAG_MODELS[WAVE]} ({means[WAVE]:.2f})"
    if _is_better(study, best, WAVE):
        return f"The lags are explained better by {LAG_MODELS[best]} ({numbers}) than by {wave}."
    return f"The lags are closest to {LAG_MODELS[best]} ({numbers}), but the data do not rule out {wave}."


def _say_that_a_wave_fits(findings: Findings, means: pd.Series, ceiling: float) -> str:
    study = findings.study
    slowest = study.values(WAVE, "slowest_m_per_s").quantile(0.5, interpolation="lower")
    speed = f" at {slowest:.1f} m/s or any higher speed" if slowest > 0 else ""
    numbers = f"held-out r {means[WAVE]:.2f} of a possible {ceiling:.2f}"
    unbeaten = [rival for rival in RIVALS if not _is_better(study, WAVE, rival)]
    if not unbeaten:
        return f"A wave that runs {_way(findings)} along the cortex{speed} fits the lags best ({numbers})."
    rival = str(means[unbeaten].idxmax())
    return (
        f"A wave along the cortex fits the lags ({numbers}), but cannot be told from {LAG_MODELS[rival]} "
        f"({means[rival]:.2f}); if it is a wave, it runs {_way(findings)}{speed}."
    )


def _say_that_a_wave_may_fit(findings: Findings, means: pd.Series, ceiling: float) -> str:
    """The wave's mean is near the best or is the best, but its claim is not found."""
    rival = str(means[list(RIVALS)].idxmax())
    has_direction = findings[CLAIM].verdict == Verdict.ALSO_IN_SURROGATES
    direction = f"if it is a wave, it runs {_way(findings)}"
    if not has_direction:
        direction = "no forward or backward course of such a wave is shown"
    return (
        f"The data do not decide between {LAG_MODELS[rival]} and {LAG_MODELS[WAVE]} (held-out r "
        f"{means[rival]:.2f} and {means[WAVE]:.2f} of a possible {ceiling:.2f}); {direction}."
    )


def _way(findings: Findings) -> str:
    return "forward" if findings[CLAIM].estimate > 0 else "backward"


def _is_better(study: Study, model: str, other: str) -> bool:
    return _is_above_zero(model_r(study, model) - model_r(study, other))


def _is_above_zero(values: pd.Series) -> bool:
    try:
        result = t_test(values.dropna().to_numpy())
    except NotTestableError:
        return False
    return result.p < ALPHA and result.estimate > 0
