"""The answer's sentence on what makes the lags."""

import pandas as pd

from scalpwaves.errors import NotTestableError
from scalpwaves.inference.findings import Findings
from scalpwaves.inference.study import Study
from scalpwaves.methods.plane.lag_models_group import CLAIM, FITS, RIVALS, WAVE, ceiling_r, model_r
from scalpwaves.methods.plane.params import LAG_MODELS
from scalpwaves.stats.basic import t_test
from scalpwaves.stats.test_table import ALPHA

LEAST_CEILING = 0.5  # below it, the halves of the data share under a quarter of their lags' variance


def say_what_makes_the_lags(findings: Findings) -> str:
    study = findings.study
    ceiling = ceiling_r(study).mean()
    if not ceiling >= LEAST_CEILING:
        return "The lags repeat too little between halves of the data to tell what makes them."
    means = pd.Series({model: model_r(study, model).mean() for model in (*RIVALS, WAVE)})
    best = str(means.idxmax())
    if findings.found(CLAIM):
        return _say_that_a_wave_fits(findings, means, ceiling)
    numbers = f"held-out r {means[best]:.2f} of a possible {ceiling:.2f}"
    if means[best] < FITS * ceiling:
        return f"None of the models fits the lags: the best, {LAG_MODELS[best]}, has a {numbers}."
    if best == WAVE:
        return f"Of the models, {LAG_MODELS[WAVE]} fits the lags best ({numbers}), but is not established."
    if _is_better(study, best, WAVE):
        return (
            f"The lags are explained better by {LAG_MODELS[best]} ({numbers}) than by {LAG_MODELS[WAVE]} "
            f"({means[WAVE]:.2f})."
        )
    return f"The data cannot tell {LAG_MODELS[best]} ({numbers}) from {LAG_MODELS[WAVE]} ({means[WAVE]:.2f})."


def _say_that_a_wave_fits(findings: Findings, means: pd.Series, ceiling: float) -> str:
    study = findings.study
    way = "forward" if findings.sign_of(CLAIM) > 0 else "backward"
    slowest = study.values(WAVE, "slowest_m_per_s").median()
    speed = f", at {slowest:.1f} m/s or any higher speed" if slowest > 0 else ""
    numbers = f"held-out r {means[WAVE]:.2f} of a possible {ceiling:.2f}"
    unbeaten = [rival for rival in RIVALS if not _is_better(study, WAVE, rival)]
    if not unbeaten:
        return (
            f"A wave that runs {way} along the cortex{speed and speed + ','} fits the lags best ({numbers})."
        )
    rival = str(means[unbeaten].idxmax())
    return (
        f"A wave along the cortex fits the lags ({numbers}), but cannot be told from {LAG_MODELS[rival]} "
        f"({means[rival]:.2f}); if it is a wave, it runs {way}{speed}."
    )


def _is_better(study: Study, model: str, other: str) -> bool:
    try:
        result = t_test((model_r(study, model) - model_r(study, other)).dropna().to_numpy())
    except NotTestableError:
        return False
    return result.p < ALPHA and result.estimate > 0
