"""Which model of lags fits the group: the claim about a cortical wave, the table, and the words."""

from functools import partial

import pandas as pd

from scalpwaves.inference.claims import Claim, Control, ZeroNull
from scalpwaves.inference.study import Outcome, Study, Table
from scalpwaves.methods.plane.params import LAG_MODELS

CLAIM = "cortical_direction"
WAVE = "cortical_wave"
RIVALS = ("scalp_plane", "two_sources", "three_sources")
# Three free sources mimic nearly any wave, and no head is the template, so a true wave seldom beats them.
NEARLY_AS_WELL = 0.85  # of a rival's r
LEAST_FIT = 0.4  # of the ceiling
HELD_OUT = "Each model is tested on data that it was not fitted to, so without lags its r is zero on average."


def model_r(study: Study, model: str) -> pd.Series:
    return study.values("lag_models", "held_out_r", model=model)


def ceiling_r(study: Study) -> pd.Series:
    return study.values("lag_models", "ceiling_r", model=WAVE)


def _beyond_rival(study: Study, rival: str) -> pd.Series:
    return model_r(study, WAVE) - NEARLY_AS_WELL * model_r(study, rival)


def _beyond_poor_fit(study: Study) -> pd.Series:
    return model_r(study, WAVE) - LEAST_FIT * ceiling_r(study)


def cortical_claim() -> Claim:
    fits = Control(
        values=_beyond_poor_fit, sign=1, failure="the wave is not shown to explain much of the lags"
    )
    against_rivals = [
        Control(
            values=partial(_beyond_rival, rival=rival),
            sign=1,
            failure=f"the wave is not shown to fit nearly as well as {LAG_MODELS[rival]}",
        )
        for rival in RIVALS
    ]
    return Claim(
        name=CLAIM,
        statement="A forward or backward wave along the cortex fits the lags (forward is positive)",
        unit="r",
        values=lambda study: study.values(WAVE, "forward_r"),
        sign=0,
        null=ZeroNull("unmixed", why=HELD_OUT),
        controls=(*against_rivals, fits),
        caveat="other models may fit as well; the answer says whether they do",
    )


def compare_lag_models(study: Study) -> Outcome:
    test_table = study.start_tests()
    results = {
        rival: test_table.t_test(
            "Held-out r of the cortical wave",
            f"minus {rival}",
            model_r(study, WAVE) - model_r(study, rival),
            "r",
        )
        for rival in RIVALS
    }
    rivals = "; ".join(
        f"{model_r(study, rival).mean():.2f} for {LAG_MODELS[rival]} (against the wave, {result})"
        for rival, result in results.items()
    )
    paragraph = (
        f"On held-out data, a perfect model of the lags would reach r = {ceiling_r(study).mean():.2f}. It is "
        f"{model_r(study, WAVE).mean():.2f} for {LAG_MODELS[WAVE]}; {rivals}."
    )
    rows = study.tables["lag_models"]
    if "lag_models" in study.surrogates:
        keys = ["participant_id", "cell", "model"]
        expected = study.surrogates["lag_models"].groupby(keys)["held_out_r"].mean()
        rows = rows.join(expected.rename("surrogate_held_out_r"), on=keys)
    caption = (
        "What makes the lags. Each model is fitted to half of a subject's data, and r is its correlation "
        "with the lags of the other half. The ceiling is what a perfect model would reach."
    )
    wave_caption = (
        "The cortical wave that fits each subject best. It means little unless the claim about a cortical "
        "wave is found. Its speed is a lower bound, and 0 means that there is none."
    )
    tables = [
        Table(name="lag_models", caption=caption, rows=rows),
        Table(name=WAVE, caption=wave_caption, rows=study.tables[WAVE]),
    ]
    return Outcome(
        paragraphs=[paragraph], test_table=test_table, tables=tables, figure_data={"lag_models": rows}
    )
