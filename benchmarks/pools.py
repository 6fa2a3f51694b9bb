"""A pool of subjects that the library has measured, and the verdicts on studies that are drawn from it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.subjects import AGE
from scalpwaves import SubjectResult
from scalpwaves.api.group_design import make_cohort
from scalpwaves.api.subject import measure_data, measure_surrogates
from scalpwaves.data.subject import Subject
from scalpwaves.data.versions import JACKKNIFE, MAIN_REFERENCE
from scalpwaves.inference.claims import Claim
from scalpwaves.inference.evidence import Evidence, read_evidence, split_draws
from scalpwaves.inference.finding import Finding
from scalpwaves.inference.study import Study
from scalpwaves.inference.subject_verdicts import judge_subject, one_subject_can_decide
from scalpwaves.inference.trial_model import covariate_claims, fit_trial_model
from scalpwaves.inference.verdicts import judge_evidence
from scalpwaves.methods import METHODS
from scalpwaves.methods.cycles.claims import leading_site
from scalpwaves.methods.p1.claims import group_sites
from scalpwaves.params.base import Params
from scalpwaves.results.records import Retention
from scalpwaves.speeds import is_speed_array

SURROGATES = 5


def describe_trials(subject: Subject) -> Retention:
    cells = {cell: tuple(cell.split(" / ")) for cell in subject.cells}
    count = len(subject.trials)
    return Retention(
        unit="trials", kept=count, removed={}, cells=cells, kept_cells=list(cells), recordings={}, notes=[]
    )


def measure_simulated(subject: Subject, params: Params, *, jackknife: bool = True) -> SubjectResult:
    """Do what `scalpwaves.measure` does once it has arrays, and keep only what verdicts need."""
    result = measure_data(subject, params, describe_trials(subject), jackknife=jackknife)
    surrogates, _ = measure_surrogates(
        subject, params, fitted=result.fitted, cells=result.retention.cells, references={}
    )
    arrays = {name: array for name, array in result.arrays.items() if is_speed_array(name)}
    return replace(result, surrogates=surrogates, arrays=arrays, details={})


class Pool:
    """`analyse_group` would read each claim's values anew for every study. A pool reads them once.

    tests/methods/test_hard_studies.py shows that both give the same findings.
    """

    def __init__(
        self,
        subjects: Iterable[Subject],
        params: Params,
        alone: int | None = None,
        surrogates: int = SURROGATES,
    ) -> None:
        """The first `alone` subjects (by default, all) are also measured for verdicts of their own."""
        of_subject = params.changed(surrogates={"count": surrogates}).without_subject_covariates(["age"])
        self.results: dict[str, SubjectResult] = {}
        ages = {}
        for number, subject in enumerate(subjects):
            name = f"sub-{number:04d}"
            self.results[name] = measure_simulated(
                subject, of_subject, jackknife=alone is None or number < alone
            )
            ages[name] = subject.trials[AGE].iloc[0] if AGE in subject.trials else np.nan
        self.alone = list(self.results)[:alone]
        self.participants = pd.DataFrame({"age": ages})
        cohort = make_cohort(self.results, self.participants, covariates={"age"} & set(params.covariates))
        self.study = cohort.study()
        self.draws = split_draws(cohort.nulls).get(MAIN_REFERENCE, {})
        self.evidence: dict[tuple, Evidence] = {}

    def draw(self, size: int, rng: np.random.Generator) -> list[Finding]:
        return self.judge(sorted(rng.choice(list(self.results), size, replace=False)))

    def judge(self, participants: Sequence[str] | None = None) -> list[Finding]:
        study = self.study.of(participants or list(self.results))
        claims, sites = _list_claims(study), _choose_sites(study)
        return judge_evidence(claims, [self._read(claim, study, sites) for claim in claims], study)

    def judge_each(self, most: int | None = None) -> list[Finding]:
        """Return every subject's own verdicts."""
        findings = []
        for claim in filter(one_subject_can_decide, _list_claims(self.study)):
            evidence = read_evidence(claim, self.study, self.draws)
            findings += [judge_subject(claim, evidence, self.study, name) for name in self.alone[:most]]
        return findings

    def _read(self, claim: Claim, study: Study, sites: tuple[str, ...]) -> Evidence:
        """Each claim is read from the whole pool once for each choice of sites."""
        if claim.untestable or claim.group_only:  # each study chooses its frequencies, and zero is their null
            return read_evidence(claim, study, {})
        if claim.name == "p1_travels":  # the surrogates of each study choose their own sites
            pooled = (
                {name: tables[name] for name in ("sites", "channels")} for tables in self.draws["standing"]
            )
            draws = [replace(study, tables=tables).of(study.participants).tables for tables in pooled]
            return read_evidence(claim, study, {"standing": draws})
        if (claim.name, sites) not in self.evidence:
            kinds = {kind: draws for kind, draws in self.draws.items() if kind != JACKKNIFE or not sites}
            self.evidence[claim.name, sites] = read_evidence(claim, self.study, kinds)
        return self.evidence[claim.name, sites].of(study.participants)


def _choose_sites(study: Study) -> tuple[str, ...]:
    if study.params.method == "p1":
        return group_sites(study)
    return (leading_site(study),) if study.params.method == "cycles" else ()


def _list_claims(study: Study) -> list[Claim]:
    method = METHODS[study.params.method]
    return [*method.claims(study), *covariate_claims(study, fit_trial_model(study, method.modelled))]
