from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from scalpwaves.errors import NotTestableError
from scalpwaves.features.lagged_power import state_caveat
from scalpwaves.inference.amounts import amount_measure
from scalpwaves.inference.claims import (
    AMOUNT_MARGIN_SD,
    FREE_FLOW,
    Claim,
    ReadRows,
    SurrogateNull,
    ZeroNull,
    flow_control,
    subjects_have_direction,
)
from scalpwaves.inference.measures import Measure, direction_measure
from scalpwaves.inference.study import Study
from scalpwaves.inference.time_claims import time_claims
from scalpwaves.methods.fft2d.parallel_group import (
    COMPARISONS,
    difference_between_lines,
    list_comparisons,
    mean_over_cells,
)
from scalpwaves.methods.fft2d.params import FFT2D
from scalpwaves.methods.fft2d.periods import compared_period
from scalpwaves.methods.fft2d.spectrum import TESTED
from scalpwaves.methods.fft2d.spectrum_group import (
    ClusterSearch,
    has_both_periods,
    list_spectrum_effects,
    search_clusters,
    spectrum_on_minus_off,
)
from scalpwaves.stats.basic import Result
from scalpwaves.stats.nulls import AnovaEffect

COMPETITION = (
    "Both directions share one null and one signal, which sets them against each other without any wave."
)
CHOSEN = "the cluster's frequencies were chosen on these data, which inflates the estimate"
WHEN = {"on": " during stimulation", "off": " without stimulation", "whole": ""}

_direction_claim = partial(Claim, unit="dB", sign=0, null=ZeroNull("unmixed"), about_direction=True)


def _means(study: Study, column: str, period: str) -> pd.Series:
    return study.values("periods", column, period=period)


def _on_minus_off(study: Study, column: str) -> pd.Series:
    return _means(study, column, "on") - _means(study, column, "off")


def _contrast_by_period(study: Study) -> pd.DataFrame:
    return study.tables["periods"].pivot(
        index="participant_id", columns=["cell", "period"], values="contrast_db"
    )


def _in_cells(period: str) -> tuple[ReadRows, str]:
    return partial(Study.rows, table="periods", period=period), "contrast_db"


def measures(study: Study[FFT2D]) -> list[Measure]:
    period = compared_period(study)
    direction = direction_measure(
        label=f"Forward minus backward{WHEN[period]}",
        unit="dB",
        rows=partial(Study.rows, table="periods", period=period),
        column="contrast_db",
    )
    return [direction, amount_measure(study, state_caveat(study.params))]


def _why_no_period(study: Study[FFT2D], period: str) -> str | None:
    return None if period in set(study.tables["periods"]["period"]) else study.params.why_no_period(period)


def claims(study: Study[FFT2D]) -> list[Claim]:
    on, off = ("on", "off") if study.params.events else ("whole", "whole")
    no_on, no_off = _why_no_period(study, on), _why_no_period(study, off)
    return [
        _above_zero_claim(study, "forward", period=on),
        _above_zero_claim(study, "backward", period=off),
        *_prevailing_direction_claims(study),
        subjects_have_direction(_contrast_by_period, unit="dB"),
        _direction_claim(
            name="stimulus_turns_waves_forward",
            statement="The stimulus shifts the balance forward",
            values=partial(_on_minus_off, column="contrast_db"),
            sign=1,
            controls=(flow_control(partial(_on_minus_off, column="flow_percent")),),
            reference_free=partial(_on_minus_off, column=FREE_FLOW),
            published="F(1, 12) = 18.06",
            untestable=no_on or no_off if study.params.events else "no events",
        ),
        Claim(
            name="forward_backward_correlation",
            statement="Forward and backward strength are negatively correlated",
            unit="r",
            values=partial(_means, column="r", period=on),
            sign=-1,
            null=SurrogateNull("unmixed", margin_sd=AMOUNT_MARGIN_SD, why=COMPETITION),
            published="r = -0.73 with its dynamic stimulus",
            published_value=(-0.73,),
            untestable=no_on,
        ),
        *(claim for measure in measures(study) for claim in measure.claims(study)),
        *_spectrum_claims(study),
        *_hemisphere_claims(study),
        *_sideways_claims(study),
        *time_claims(study),
    ]


def _above_zero_claim(study: Study[FFT2D], direction: str, period: str) -> Claim:
    return Claim(
        name=f"{direction}_above_zero",
        statement=f"{direction.capitalize()} strength is above 0 dB{WHEN[period]}",
        unit="dB",
        values=partial(_means, column=f"{direction}_db", period=period),
        sign=1,
        null=SurrogateNull("unmixed", margin_sd=AMOUNT_MARGIN_SD),
        published="above 0 dB",
        untestable=_why_no_period(study, period),
    )


def _prevailing_direction_claims(study: Study[FFT2D]) -> list[Claim]:
    if not study.params.events:
        return [
            _direction_claim(
                name="direction",
                statement="One direction prevails (forward minus backward)",
                values=partial(_means, column="contrast_db", period="whole"),
                reference_free=partial(_means, column=FREE_FLOW, period="whole"),
                in_cells=_in_cells("whole"),
            )
        ]
    return [
        _direction_claim(
            name="forward_during_stimulus",
            statement="Forward waves outweigh backward ones during stimulation",
            values=partial(_means, column="contrast_db", period="on"),
            reference_free=partial(_means, column=FREE_FLOW, period="on"),
            in_cells=_in_cells("on"),
            sign=1,
            untestable=_why_no_period(study, "on"),
        ),
        _direction_claim(
            name="backward_at_rest",
            statement="Backward waves outweigh forward ones without stimulation",
            values=partial(_means, column="contrast_db", period="off"),
            reference_free=partial(_means, column=FREE_FLOW, period="off"),
            in_cells=_in_cells("off"),
            sign=-1,
            published="backward only",
            untestable=_why_no_period(study, "off"),
        ),
    ]


def _spectrum_claims(study: Study) -> list[Claim]:
    if "spectrum" not in study.tables:
        return []
    period = compared_period(study)
    compared = partial(Study.rows, table="spectrum", period=period)
    listed = [
        _cluster_claim(
            study,
            name="spectrum_has_direction",
            statement=f"One direction prevails at some frequency{WHEN[period]}",
            rows=compared,
            check_flow=False,
        )
    ]
    if has_both_periods(study):
        listed.append(
            _cluster_claim(
                study,
                name="stimulus_changes_spectrum",
                statement="The stimulus shifts the balance at some frequency",
                rows=spectrum_on_minus_off,
                check_flow=True,
            )
        )
    for index, effect in enumerate(list_spectrum_effects(study)):
        search = search_clusters(study, compared(study), TESTED, effect)
        at_cluster = direction_measure(
            claim_name="spectrum_depends_on_{}",
            label="Forward minus backward at some frequency",
            unit="dB",
            rows=partial(_at_frequencies, rows=compared, frequencies=search.strongest),
            column=TESTED,
        )
        listed.append(_with_cluster_test(at_cluster.claims(study)[index], search, study))
    return listed


def _cluster_claim(study: Study, *, name: str, statement: str, rows: ReadRows, check_flow: bool) -> Claim:
    search = search_clusters(study, rows(study), TESTED)

    def mean(study: Study, column: str) -> pd.Series:
        return _at_frequencies(study, rows, search.strongest).groupby("participant_id")[column].mean()

    claim = _direction_claim(
        name=name,
        statement=statement,
        values=partial(mean, column=TESTED),
        controls=(flow_control(partial(mean, column="flow_percent")),) if check_flow else (),
        reference_free=partial(mean, column=FREE_FLOW),
    )
    return _with_cluster_test(claim, search, study)


def _with_cluster_test(claim: Claim, search: ClusterSearch, study: Study) -> Claim:
    """The estimate is that of the heaviest cluster, and the p is the cluster's, so there is no interval."""
    claim = replace(claim, group_only=True)
    if search.failure:
        return replace(claim, untestable=search.failure)
    try:
        estimate = claim.statistic.test(pd.DataFrame(claim.values(study)).dropna()).estimate
    except NotTestableError as reason:
        return replace(claim, untestable=str(reason))
    where = f" (most at {search.extent(search.clusters[0])})" if search.clusters else ""
    result = Result(estimate=estimate, p=search.clusters[0].p if search.clusters else 1.0)
    if search.clusters:
        mass = search.clusters[0].mass
        # An effect's sign would only follow the order of its levels.
        is_effect = isinstance(claim.statistic, AnovaEffect)
        result = replace(result, statistic_name="cluster mass", statistic=abs(mass) if is_effect else mass)
    return replace(claim, statement=claim.statement + where, group_result=result, caveat=CHOSEN)


def _at_frequencies(study: Study, rows: ReadRows, frequencies: np.ndarray) -> pd.DataFrame:
    table = rows(study)
    return table[table["frequency_hz"].isin(frequencies)]


def _hemisphere_claims(study: Study) -> list[Claim]:
    listed = []
    for table in list_comparisons(study):
        _, first, second = COMPARISONS[table]
        difference = partial(difference_between_lines, table=table, period=compared_period(study))
        mean = partial(mean_over_cells, rows=difference)
        listed.append(
            _direction_claim(
                name=f"{table}_differ",
                statement=f"Forward minus backward differs between the {table} ({first} minus {second})",
                values=partial(mean, column="contrast_db"),
                controls=(flow_control(partial(mean, column="flow_percent")),),
            )
        )
        between_lines = direction_measure(
            claim_name=f"{table}_differ_by_{{}}",
            label=f"That difference between the {table}",
            unit="dB",
            rows=difference,
            column="contrast_db",
        )
        listed += between_lines.claims(study)
    return listed


def _sideways_claims(study: Study) -> list[Claim]:
    if "across" not in study.tables:
        return []
    rows = partial(Study.rows, table="across", period=compared_period(study))
    mean = partial(mean_over_cells, rows=rows)
    prevailing = _direction_claim(
        name="sideways_direction",
        statement="Rightward or leftward waves prevail (rightward minus leftward)",
        values=partial(mean, column="sideways_db"),
        reference_free=partial(mean, column=FREE_FLOW),
    )
    if "toward_side_db" not in study.tables["across"]:
        return [prevailing]
    follows_side = _direction_claim(
        name="sideways_follows_side",
        statement="Waves across the head follow the trial's side (toward it minus away)",
        values=partial(mean, column="toward_side_db"),
        controls=(flow_control(partial(mean, column="toward_side_percent")),),
        reference_free=partial(mean, column="free_toward_side_percent"),
    )
    return [prevailing, follows_side]
