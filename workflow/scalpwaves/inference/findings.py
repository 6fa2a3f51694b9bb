"""From an analysis's claims to its findings, in the group and in each subject."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic

import numpy as np
import pandas as pd

from scalpwaves.data.design import name_cell
from scalpwaves.data.tables import Tables
from scalpwaves.data.versions import MAIN_REFERENCE, NO_SURROGATE
from scalpwaves.inference.cell_directions import IN_CELL, CellFinding, collect_signs, judge_in_cells
from scalpwaves.inference.claim_names import name_figure
from scalpwaves.inference.claim_values import ClaimValues, collect_values
from scalpwaves.inference.claims import Claim, SurrogateNull
from scalpwaves.inference.contrasts import Comparison
from scalpwaves.inference.evidence import Draws, Evidence, read_evidence, split_draws
from scalpwaves.inference.finding import OPPOSITE, TURNED, Finding, Verdict
from scalpwaves.inference.pilot import Pilot, describe_pilot
from scalpwaves.inference.sensitivity import detectable_size
from scalpwaves.inference.study import S, Study
from scalpwaves.inference.subject_verdicts import judge_subject, one_subject_can_decide
from scalpwaves.inference.time_claims import COURSE_DEPENDS, SHIFT
from scalpwaves.inference.trial_model import TrialModel, covariate_claims
from scalpwaves.inference.verdict_rules import count_tests, shows_opposite
from scalpwaves.inference.verdicts import judge, judge_evidence
from scalpwaves.speeds import Speed
from scalpwaves.stats.test_table import ALPHA

SUBJECT_NUMBERS = ["estimate", "p", "ci_low", "ci_high", "surrogate_estimate", "p_surrogate"]
SUBJECT_COLUMNS = [
    "participant_id",
    "claim",
    "estimate",
    "p",
    "verdict",
    "reason",
    "unit",
    "ci_low",
    "ci_high",
    "surrogate_estimate",
    "p_surrogate",
]
REVERSES = "the subject's direction is forward in one cell and backward in another"
ListClaims = Callable[[Study], list[Claim]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Findings(Mapping[str, Finding], Generic[S]):
    """An analysis's findings by claim, and what else its answer is written from."""

    study: Study[S]
    by_claim: dict[str, Finding]
    subjects: pd.DataFrame  # subject_findings.tsv
    speeds: Sequence[Speed] = ()
    claim_values: dict[str, ClaimValues] = field(default_factory=dict)  # by the name of the claim's figure
    tested: dict[str, list[str]] = field(default_factory=dict)  # the subjects with values, by claim
    in_cells: dict[str, list[CellFinding]] = field(default_factory=dict)  # the subjects', by claim
    comparisons: Sequence[Comparison] = ()  # of the user's factors, on the main measure first
    pilot: Pilot | None = None

    def __getitem__(self, claim: str) -> Finding:
        return self.by_claim[claim]

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_claim)

    def __len__(self) -> int:
        return len(self.by_claim)

    @property
    def one_subject(self) -> bool:
        return len(self.study.arrays) == 1

    def found(self, claim: str) -> bool:
        return claim in self and self[claim].found

    def all_found(self) -> list[Finding]:
        return [finding for finding in self.values() if finding.found]

    def found_effects(self) -> list[Finding]:
        """Return what is found of the user's factors and covariates, with which an answer begins."""
        effects = [effect.finding for comparison in self.comparisons for effect in comparison.effects]
        effects += [self.get(f"effect_of_{name}") for name in self.study.params.covariates]
        return [finding for finding in effects if finding and finding.found]

    def found_over_time(self) -> bool:
        return any(
            finding.claim.startswith((SHIFT, COURSE_DEPENDS.format(""))) for finding in self.all_found()
        )

    def sign_of(self, claim: str) -> int:
        """Return the sign of a direction whose null is zero, or 0 if none is shown."""
        finding = self[claim]
        if finding.found or shows_opposite(finding, self.values()):
            return int(np.sign(finding.estimate))
        return 0

    def lean_of(self, claim: str) -> int:
        """Return the sign of a direction that is clear under this reference but depends on it, or else 0."""
        finding = self[claim]
        as_claimed = finding.estimate * finding.sign >= 0
        if finding.depends_on_reference and (as_claimed or self._passes_bonferroni(finding.p)):
            return int(np.sign(finding.estimate))
        return 0

    def free_sign_of(self, claim: str) -> int:
        """Return the sign that a claim's reference-free measure shows, or else 0.

        It must pass Bonferroni's level, unless it contradicts a direction that would have been found.
        """
        finding = self[claim]
        agreeing_p = finding.p_reference_free
        two_sided_p = 2 * min(agreeing_p, 1 - agreeing_p)
        if self._passes_bonferroni(two_sided_p) or (finding.reason == TURNED and self.lean_of(claim)):
            return finding.side if agreeing_p < 0.5 else -finding.side
        return 0

    def _passes_bonferroni(self, p: float) -> bool:
        return p * count_tests(self.values()) < ALPHA

    def subjects_tested(self, claim: str) -> pd.DataFrame:
        """Return the rows of the subjects whose data can decide a claim."""
        rows = self.subjects[self.subjects["claim"] == claim]
        return rows[rows["verdict"] != Verdict.NOT_TESTABLE]

    def subjects_showing(self, claim: str, sign: int = 0) -> list[str]:
        """Return the subjects whose data show a claim or, given a sign, an effect of that sign."""
        rows = self.subjects_tested(claim)
        showing = rows["verdict"] == Verdict.FOUND
        if sign:
            showing = (showing | (rows["reason"] == OPPOSITE)) & (np.sign(rows["estimate"]) == sign)
        return list(rows.loc[showing, "participant_id"])

    def sign_in_cell(self, claim: str, levels: Mapping[str, str]) -> int:
        """Return the direction that a study's only subject shows in a cell, or else 0."""
        cell = name_cell([levels[factor] for factor in self.study.within], self.study.within)
        return next((row.sign for row in self.in_cells.get(claim, []) if row.cell == cell), 0)

    def subjects_signs(self, claim: str, subjects: Sequence[str]) -> list[set[int]]:
        """Return the directions of those who show any. One who reverses between cells has both."""
        signs = {name: {sign} for sign in (1, -1) for name in self.subjects_showing(claim, sign)}
        signs |= collect_signs(self.in_cells.get(claim, []))
        return [signs[name] for name in subjects if name in signs]


def judge_study(
    study: Study,
    nulls: Tables,
    *,
    list_claims: ListClaims,
    model: TrialModel | None = None,
    speeds: Sequence[Speed] = (),
) -> Findings:
    """Judge a method's claims, and those about the mixed model's covariates.

    `nulls` holds the subjects' surrogates, jackknife and other references, as `stack_versions` joins them.
    """
    if not study.arrays:
        nobody = Finding(claim="all", statement="Any claim", reason="every subject is excluded")
        return Findings(
            study=study, by_claim={nobody.claim: nobody}, subjects=_judge_subjects([], [], study, {})
        )
    draws = split_draws(nulls)
    claims = [*list_claims(study), *covariate_claims(study, model)]
    _check_claims(claims, study)
    evidence = [read_evidence(claim, study, draws.get(MAIN_REFERENCE, {})) for claim in claims]
    findings = judge_evidence(claims, evidence, study)
    in_cells = {
        claim.name: judge_in_cells(claim, numbers, study, draws.get(MAIN_REFERENCE, {}))
        for claim, numbers in zip(claims, evidence, strict=True)
    }
    subjects = _judge_subjects(claims, evidence, study, in_cells)
    by_reference = {
        reference: _judge_under_reference(study, draws.get(reference, {}), list_claims)
        for reference in study.params.surrogates.references
    }
    n_tests = count_tests(findings)
    claim_values = {}
    for finding, claim, numbers in zip(findings, claims, evidence, strict=True):
        finding.detectable = detectable_size(finding, claim, numbers, n_tests)
        subject_rows = subjects[subjects["claim"] == claim.name]
        if n_tested := int((subject_rows["verdict"] != Verdict.NOT_TESTABLE).sum()):
            finding.subjects_tested = n_tested
            finding.subjects_found = int((subject_rows["verdict"] == Verdict.FOUND).sum())
        for reference, others in by_reference.items():
            finding.under_references[reference] = None
            if claim.about_direction:
                _compare_references(finding, others.get(claim.name), reference)
        if finding.n:
            finding.figure = name_figure(claim.name)
            claim_values[finding.figure] = collect_values(finding, claim, numbers, subject_rows["p"])
    by_claim = {finding.claim: finding for finding in findings}
    pilot = describe_pilot(claims, evidence, findings, subjects, study)
    return Findings(
        study=study,
        by_claim=by_claim,
        subjects=subjects,
        speeds=speeds,
        claim_values=claim_values,
        tested={
            claim.name: list(numbers.values.index) for claim, numbers in zip(claims, evidence, strict=True)
        },
        in_cells=in_cells,
        pilot=pilot,
    )


def _check_claims(claims: list[Claim], study: Study) -> None:
    """Either slip in a new method would give wrong verdicts without a word."""
    names = [claim.name for claim in claims]
    for claim in claims:
        if names.count(claim.name) > 1:
            raise ValueError(f"Two claims are named {claim.name}. Rename one, or the factor that it names.")
        drawn = claim.null.surrogate in study.params.surrogate_kinds
        if isinstance(claim.null, SurrogateNull) and not (drawn or claim.untestable):
            raise ValueError(f"Add '{claim.null.surrogate}' to surrogate_kinds, for the claim {claim.name}.")


def _judge_under_reference(study: Study, draws: Draws, list_claims: ListClaims) -> dict[str, Finding]:
    """Return the findings under another reference, if the cap allowed it."""
    if NO_SURROGATE not in draws:
        return {}
    study = replace(study, tables=study.tables | draws[NO_SURROGATE][0])
    return {finding.claim: finding for finding in judge(list_claims(study), study, draws)}


def _compare_references(finding: Finding, other: Finding | None, reference: str) -> None:
    """A direction of either sign would be found again where the reference has turned it."""
    finding.under_references[reference] = other.verdict if other else Verdict.NOT_TESTABLE
    if other and finding.p < ALPHA and other.p < ALPHA and other.estimate * finding.estimate < 0:
        finding.turned_by.append(reference)
        if finding.found:
            finding.under_references[reference] = Verdict.NOT_FOUND


def _judge_subjects(
    claims: list[Claim], evidence: list[Evidence], study: Study, in_cells: dict[str, list[CellFinding]]
) -> pd.DataFrame:
    rows = []
    for participant in study.arrays:
        for claim, numbers in zip(claims, evidence, strict=True):
            if not one_subject_can_decide(claim):
                continue
            finding = judge_subject(claim, numbers, study, participant)
            cells = [row for row in in_cells[claim.name] if claim.in_cells and row.participant == participant]
            if {row.sign for row in cells} >= {1, -1}:
                finding.verdict, finding.reason = Verdict.NOT_FOUND, REVERSES
            named = [
                row.finding.model_copy(update={"claim": claim.name + IN_CELL + row.cell}) for row in cells
            ]
            for row in (finding, *named):
                rows.append(dict(row) | {"participant_id": participant, "verdict": str(row.verdict)})
    return pd.DataFrame(rows, columns=SUBJECT_COLUMNS).astype(dict.fromkeys(SUBJECT_NUMBERS, float))
