"""Claims, and the verdict on each: is it in the data, and is it in the surrogates too?"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from scalpwaves.dsp.kinds import Kind
from scalpwaves.dsp.seeds import stream
from scalpwaves.errors import NotTestableError
from scalpwaves.methods.common.study import Study
from scalpwaves.methods.common.subject import Tables
from scalpwaves.stats.anova import list_effects, to_wide
from scalpwaves.stats.basic import adjust_fdr
from scalpwaves.stats.ledger import ALPHA
from scalpwaves.stats.nulls import AnovaEffect, Mean, Statistic

VOLUME_CONDUCTION = "Volume conduction gives every spectrum and correlation seen here, but no lag."
LINEAR_PROCESS = (
    "It is a linear process with the same spectra, cross-spectra and average, and no further mechanism."
)


@dataclass(frozen=True)
class Claim:
    name: str
    statement: str
    published: str | None  # the paper's own value
    unit: str
    values: Callable[[Study], pd.Series | pd.DataFrame]  # by participant; run on data and surrogates alike
    sign: int  # the claimed direction, or 0 for either
    surrogate: Kind | None
    why: str  # this surrogate fits, or none does
    statistic: Statistic = field(default_factory=Mean)
    about_direction: bool = False
    untestable: str | None = None
    caveat: str | None = None  # shown if the claim is found
    published_p: Callable[[Study], float] | None = None  # where the paper's test is not the statistic's own
    axis_labels: tuple[str, str] = ("", "")  # for a correlation's figure
    null: Callable[[Study], tuple[float, float]] | None = None  # its own null's estimate and p, if it has one


@dataclass
class Finding:
    claim: Claim
    estimate: float = np.nan
    ci_low: float = np.nan
    ci_high: float = np.nan
    p: float = np.nan
    p_corrected: float = np.nan
    surrogate_estimate: float = np.nan
    p_surrogate: float = np.nan
    p_surrogate_corrected: float = np.nan
    verdict: str = "not_testable"
    reason: str | None = None
    values: pd.DataFrame = field(default_factory=pd.DataFrame)
    surrogate_values: np.ndarray = field(
        default_factory=lambda: np.empty((0, 0, 0))
    )  # draws x subjects x columns


def anova_claims(
    study: Study, template: Claim, within: Sequence[str], groups: pd.Series | None, column: str
) -> list[Claim]:
    """Return a claim per ANOVA effect. The template's `values` gives the tidy table that holds `column`."""

    def wide(own: Study) -> pd.DataFrame:
        table = to_wide(template.values(own), column, within)
        return table if groups is None else table[groups.reindex(table.index).notna()]

    return [
        replace(
            template,
            name=template.name.format(effect.name.replace(" ", "_")),
            statement=template.statement.format(effect.name),
            unit="partial eta squared",
            values=wide,
            sign=1,
            statistic=AnovaEffect(effect, groups),
            axis_labels=("", template.unit),
        )
        for effect in list_effects(wide(study).columns, None if groups is None else str(groups.name))
    ]


def factor_claims(
    study: Study,
    measure: str,
    unit: str,
    rows: Callable[[Study], pd.DataFrame],
    column: str,
    surrogate: Kind = "zero_lag",
    untestable: str | None = None,
) -> list[Claim]:
    """Return a claim for each effect of the user's factors on a method's main measure."""
    why = VOLUME_CONDUCTION if surrogate == "zero_lag" else LINEAR_PROCESS
    template = Claim(
        "effect_of_{}",
        f"{measure} depends on {{}}",
        None,
        unit,
        rows,
        1,
        surrogate,
        why,
        untestable=untestable,
    )
    return anova_claims(study, template, study.within, study.groups, column)


def judge(claims: Sequence[Claim], study: Study, surrogates: Mapping[str, Sequence[Tables]]) -> list[Finding]:
    """Judge an analysis's claims together, controlling the false discovery rate over them."""
    findings = [_measure(claim, study, surrogates.get(claim.surrogate or "", ())) for claim in claims]
    published = adjust_fdr(np.array([finding.p for finding in findings]))
    against = adjust_fdr(np.array([finding.p_surrogate for finding in findings]))
    for finding, p, p_surrogate in zip(findings, published, against, strict=True):
        finding.p_corrected, finding.p_surrogate_corrected = p, p_surrogate
        if np.isfinite(p):
            finding.verdict, finding.reason = _verdict(finding)
    return findings


def _measure(claim: Claim, study: Study, surrogates: Sequence[Tables]) -> Finding:
    if claim.untestable:
        return Finding(claim, reason=claim.untestable)
    finding = Finding(claim, values=pd.DataFrame(claim.values(study)).astype(float).dropna())
    try:
        result = claim.statistic.test(finding.values)
        finding.estimate, finding.ci_low, finding.ci_high = result.estimate, result.ci_low, result.ci_high
        finding.p = claim.published_p(study) if claim.published_p else result.best_p
    except NotTestableError as reason:
        finding.reason = str(reason)
        if isinstance(claim.statistic, Mean) and len(finding.values):
            finding.estimate = float(finding.values.to_numpy().mean())
    if surrogates and len(finding.values):
        tables = (pd.DataFrame(claim.values(replace(study, tables=own))) for own in surrogates)
        finding.surrogate_values = np.array(
            [table.reindex(index=finding.values.index, columns=finding.values.columns) for table in tables],
            float,
        )
    if claim.null and np.isfinite(finding.p):
        finding.surrogate_estimate, finding.p_surrogate = claim.null(study)
    elif surrogates and np.isfinite(finding.p):
        try:
            finding.surrogate_estimate, finding.p_surrogate = claim.statistic.against(
                finding.values, finding.surrogate_values, claim.sign, stream(study.seed, claim.name)
            )
        except NotTestableError as reason:
            finding.reason = f"against the surrogates: {reason}"
    return finding


def _verdict(finding: Finding) -> tuple[str, str | None]:
    claim = finding.claim
    if finding.p_corrected >= ALPHA:
        return "not_found", "significant only before correction" if finding.p < ALPHA else None
    if finding.estimate * claim.sign < 0:
        return "not_found", "significant in the opposite direction"
    if claim.surrogate is None and claim.null is None:
        return "found", "by the published test alone: no surrogate applies"
    if np.isnan(finding.p_surrogate):
        return "not_testable", finding.reason or "significant, but surrogates are turned off"
    return ("found", claim.caveat) if finding.p_surrogate_corrected < ALPHA else ("also_in_surrogates", None)
