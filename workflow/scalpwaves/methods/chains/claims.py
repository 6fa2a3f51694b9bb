from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from scalpwaves.dsp.seeds import stream
from scalpwaves.errors import NotTestableError
from scalpwaves.features.lagged_power import state_caveat
from scalpwaves.inference.amounts import amount_measure
from scalpwaves.inference.claims import (
    AMOUNT_MARGIN_SD,
    CHANGE_MARGIN_SD,
    FREE_FLOW,
    Claim,
    CustomNull,
    Null,
    SurrogateNull,
    ZeroNull,
    flow_control,
    subjects_have_direction,
)
from scalpwaves.inference.measures import Measure, direction_measure
from scalpwaves.inference.papers import computed_from
from scalpwaves.inference.study import Study
from scalpwaves.inference.time_claims import time_claims
from scalpwaves.methods.chains.params import Chains
from scalpwaves.params.base import main_band
from scalpwaves.speeds import faster_p
from scalpwaves.stats.basic import Result, t_test
from scalpwaves.stats.trialwise import fisher_z, swap_test
from scalpwaves.words import span

PUBLISHED_PERCENT = {"alpha": (12, 15), "theta": (17, 22)}  # of the time in waves
QUOTED_SPEEDS = (
    "Events in noise are faster in alpha too, and weak waves seem faster than strong ones. So the speeds to "
    "quote, which depend on neither, must differ."
)


def change(study: Study, band: str, column: str) -> pd.Series:
    before, after = (study.values("periods", column, band=band, period=period) for period in ("pre", "post"))
    return after - before


def permute_epochs(study: Study[Chains], band: str, column: str) -> Result:
    """The paper's test of after against before, which pools the trials of all subjects."""
    before, after = (
        study.rows("trials", band=band, period=period)[column].to_numpy(float) for period in ("pre", "post")
    )
    difference, p = swap_test(before, after, study.params.n_permutations, stream(study.seed, band, column))
    if np.isnan(p):
        raise NotTestableError("a period has no events")
    return Result(statistic_name="difference", statistic=difference, estimate=difference, p=p)


def reaction_z(study: Study, **levels: str) -> pd.Series:
    return study.values("reaction", "r", **levels).transform(fisher_z)


def _backward_z(study: Study, column: str) -> pd.Series:
    return study.values("reaction_contrast", column, band="alpha", period="pre").transform(fisher_z)


def _test_backward_time(study: Study) -> float:
    """The paper correlates backward wave time alone, which rises and falls with power."""
    return t_test(reaction_z(study, band="alpha", period="pre", direction="backward").dropna().to_numpy()).p


def _speed_difference(study: Study) -> pd.Series:
    alpha, theta = (study.values("periods", "speed_m_per_s", band=band) for band in ("alpha", "theta"))
    return alpha - theta


def _compare_quoted_speeds(study: Study) -> tuple[float, float]:
    p = faster_p(study.arrays, "alpha", "theta")
    if np.isnan(p):
        raise NotTestableError("the speed of alpha or theta cannot be told")
    return np.nan, p


def _contrast_by_period(study: Study, band: str) -> pd.DataFrame:
    rows = study.rows("periods", band=band)
    return rows.pivot(index="participant_id", columns=["cell", "period"], values="contrast_percent")


def _lacks_band(study: Study[Chains], band: str) -> str | None:
    return None if band in study.params.bands_hz else f"no band is named {band}"


def _change_claim(
    study: Study[Chains],
    *,
    name: str,
    statement: str,
    band: str,
    column: str,
    unit: str,
    published: tuple[float, float],
    null: Null,
) -> Claim:
    """Claim the change that the paper has from before the stimulus to after it."""
    before, after = published
    difference = round(after - before, 1)
    suffix = "%" if unit == "points" else f" {unit}"
    no_events = None if study.params.events else "no events"
    return Claim(
        name=name,
        statement=statement,
        unit=unit,
        values=partial(change, band=band, column=column),
        sign=1 if difference > 0 else -1,
        null=null,
        published=computed_from(
            f"{before}{suffix} before and {after}{suffix} after", f"{difference:+g} {unit}"
        ),
        published_value=(difference,),
        paper_test=lambda study: permute_epochs(study, band, column).p,
        untestable=no_events or _lacks_band(study, band) or study.params.no_comparison(band),
    )


def measures(study: Study[Chains]) -> list[Measure]:
    main = main_band(study.params.bands_hz)
    direction = direction_measure(
        label=f"Forward minus backward time in {main}",
        unit="%",
        rows=partial(Study.rows, table="periods", band=main),
        column="contrast_percent",
    )
    return [direction, amount_measure(study, state_caveat(study.params))]


def claims(study: Study[Chains]) -> list[Claim]:
    main = main_band(study.params.bands_hz)
    no_reactions = None if "reaction" in study.tables else "no reaction times"
    turn = _change_claim(
        study,
        name="stimulus_turns_waves_forward",
        statement="More alpha waves run forward after the stimulus",
        band="alpha",
        column="forward_percent",
        unit="points",
        published=(49.7, 56.0),
        null=ZeroNull("unmixed"),
    )
    more_flow = flow_control(partial(change, band="alpha", column="flow_percent"))
    return [
        *(
            Claim(
                name=f"{band}_waves_occur",
                statement=f"{band.capitalize()} waves take up part of the time",
                unit="%",
                values=partial(Study.values, table="periods", column="wave_percent", band=band),
                sign=1,
                null=SurrogateNull("unmixed", margin_sd=AMOUNT_MARGIN_SD),
                published=f"{span(PUBLISHED_PERCENT[band])}%" if band in PUBLISHED_PERCENT else None,
                published_value=PUBLISHED_PERCENT.get(band, ()),
            )
            for band in study.params.bands_hz
        ),
        Claim(
            name="direction",
            statement=f"One direction prevails in {main} (forward minus backward time)",
            unit="%",
            values=lambda study: study.values("periods", "contrast_percent", band=main),
            reference_free=lambda study: study.values("periods", FREE_FLOW, band=main),
            in_cells=(partial(Study.rows, table="periods", band=main), "contrast_percent"),
            sign=0,
            null=ZeroNull("unmixed"),
            about_direction=True,
        ),
        subjects_have_direction(partial(_contrast_by_period, band=main), unit="%"),
        replace(
            turn,
            about_direction=True,
            controls=(more_flow,),
            reference_free=partial(change, band="alpha", column=FREE_FLOW),
        ),
        _change_claim(
            study,
            name="alpha_waves_shorten",
            statement="Alpha waves take less time after the stimulus",
            band="alpha",
            column="wave_time_ms",
            unit="ms",
            published=(73, 62),
            null=SurrogateNull("unmixed", margin_sd=CHANGE_MARGIN_SD),
        ),
        _change_claim(
            study,
            name="theta_waves_lengthen",
            statement="Theta waves take more time after the stimulus",
            band="theta",
            column="wave_time_ms",
            unit="ms",
            published=(84, 112),
            null=SurrogateNull("unmixed", margin_sd=CHANGE_MARGIN_SD),
        ),
        Claim(
            name="alpha_faster_than_theta",
            statement="Alpha waves have a higher scalp speed than theta waves",
            unit="m/s",
            values=_speed_difference,
            sign=1,
            null=CustomNull("unmixed", test=_compare_quoted_speeds, why=QUOTED_SPEEDS),
            published=computed_from("6.5 m/s in alpha and 4.0 m/s in theta", "+2.5 m/s"),
            published_value=(2.5,),
            untestable=_lacks_band(study, "alpha") or _lacks_band(study, "theta"),
        ),
        Claim(
            name="backward_waves_speed_reactions",
            statement="Backward, more than forward, alpha waves before the stimulus go with faster reactions",
            unit="Fisher z",
            values=partial(_backward_z, column="r_backward"),
            sign=1,
            null=ZeroNull("unmixed"),
            controls=(flow_control(partial(_backward_z, column="r_backward_flow")),),
            reference_free=partial(_backward_z, column="r_backward_free_flow"),
            about_direction=True,
            published=computed_from("r = 0.55", "a Fisher z of 0.62"),
            paper_test=_test_backward_time,
            untestable=no_reactions or _lacks_band(study, "alpha"),
        ),
        *(claim for measure in measures(study) for claim in measure.claims(study)),
        *time_claims(study),
    ]
