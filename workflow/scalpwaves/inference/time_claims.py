"""The claims that direction changes over time, and that the factors change its course."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from scalpwaves.errors import NotTestableError
from scalpwaves.inference.claims import FREE_FLOW, SYMMETRY, Claim, ZeroNull, flow_control
from scalpwaves.inference.measures import Measure
from scalpwaves.inference.study import Study
from scalpwaves.inference.time_clusters import (
    COURSE,
    TimeTest,
    compare_levels,
    compare_with_baseline,
    minus_baseline,
    name_span,
)
from scalpwaves.inference.time_table import name_higher
from scalpwaves.params.over_time import OverTime
from scalpwaves.stats.basic import Result
from scalpwaves.stats.test_table import ALPHA

SHIFT = "direction_changes_over_time"
COURSE_DEPENDS = "time_course_depends_on_{}"
NO_ONSET = (
    "a cluster test does not show when an effect starts or ends, and these data chose the times, which "
    "inflates the estimate"
)


def time_claims(study: Study[OverTime]) -> list[Claim]:
    if COURSE not in study.tables:
        return []
    return [_shift_claim(study), *_level_claims(study)]


def _shift_claim(study: Study[OverTime]) -> Claim:
    column, measure = study.params.direction_measure
    test = compare_with_baseline(study)
    change = partial(_mean_change, times=test.clearest_times)
    claim = Claim(
        name=SHIFT,
        statement="Forward minus backward departs from its baseline at some time",
        unit="points" if measure.unit == "%" else measure.unit,
        values=partial(change, column=column),
        sign=0,
        null=ZeroNull(why=SYMMETRY),
        controls=(flow_control(partial(change, column="flow_percent")),),
        reference_free=partial(change, column=FREE_FLOW),
    )
    return _decided_by(test, claim, study)


def _level_claims(study: Study[OverTime]) -> list[Claim]:
    column, measure = study.params.direction_measure
    claims = []
    for index, test in enumerate(compare_levels(study)):
        at_cluster = Measure(
            claim_name=COURSE_DEPENDS,
            label="Forward minus backward at some time",
            unit=measure.unit,
            rows=partial(_rows_at, times=test.clearest_times),
            column=column,
            null=ZeroNull(why=SYMMETRY),
            check_flow=True,
        )
        claims.append(_decided_by(test, at_cluster.claims(study)[index], study))
    return claims


def _mean_change(study: Study, column: str, times: np.ndarray) -> pd.Series:
    return minus_baseline(study, column)[times].mean(axis=1, skipna=False)


def _rows_at(study: Study, times: np.ndarray) -> pd.DataFrame:
    rows = study.tables[COURSE]
    return rows[rows["time_s"].isin(times)]


def _decided_by(test: TimeTest, claim: Claim, study: Study) -> Claim:
    """The estimate is that of the clearest stretch, and the p is a cluster's, so there is no interval."""
    claim = replace(claim, group_only=True, untestable=test.failure)
    if test.failure:
        return claim
    try:
        estimate = claim.statistic.test(pd.DataFrame(claim.values(study)).dropna()).estimate
    except NotTestableError as reason:
        return replace(claim, untestable=str(reason))
    if not test.stretches:
        return replace(claim, group_result=Result(estimate=estimate, p=1.0))
    stretch = test.stretches[0]
    cluster = stretch.cluster
    when = ""
    if cluster.p < ALPHA:
        clauses = (f"clearest at about {name_span(stretch.times)}", name_higher(study, test))
        when = f" ({', '.join(filter(None, clauses))})"
    return replace(
        claim,
        statement=claim.statement + when,
        group_result=Result(
            statistic_name="cluster mass", statistic=cluster.mass, estimate=estimate, p=cluster.p
        ),
        controls=(replace(claim.controls[0], group_p=stretch.p_flow),),
        caveat=NO_ONSET,
    )
