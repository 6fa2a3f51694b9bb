"""From the subjects' tables to the group's tests, verdicts and answer."""

from dataclasses import replace

import numpy as np

from scalpwaves.errors import listing
from scalpwaves.features.movie import plan_movie
from scalpwaves.features.movie_spectra import SPECTRA
from scalpwaves.inference.claim_tests import tabulate_tests
from scalpwaves.inference.contrasts import compare_cells
from scalpwaves.inference.findings import judge_study
from scalpwaves.inference.study import Outcome, StageInput, Study, join_sections
from scalpwaves.inference.trial_model import TrialModel, fit_trial_model, report_model
from scalpwaves.inference.trial_slopes import TRIALS
from scalpwaves.methods import METHODS
from scalpwaves.results.alpha_peaks import add_alpha_peaks
from scalpwaves.results.cell_tables import collect_points, describe_cell_columns, report_cells
from scalpwaves.results.cohort import Cohort
from scalpwaves.results.group_output import FigureInputs, GroupOutput
from scalpwaves.results.records import Caption, GroupRecord
from scalpwaves.results.robustness import VARIANT_COLUMNS, check_robustness
from scalpwaves.speeds import is_speed_array
from scalpwaves.stats.basic import Result
from scalpwaves.viz.answer_sentences import answer_without_subjects
from scalpwaves.viz.contrast_answer import begin_with_contrasts
from scalpwaves.viz.time_answer import add_when


def analyse_cohort(
    cohort: Cohort, *, stages: StageInput | None = None, simulated: bool = False
) -> GroupOutput:
    """`stages` has the files of a method's further jobs, which only the workflow runs."""
    method = METHODS[cohort.params.method]
    study = replace(cohort.study(), stages=stages or StageInput())
    model = fit_trial_model(study, method.modelled) if cohort.included else None
    outcome = _run_tests(study, model) if cohort.included else _without_subjects(study)
    outcome = add_alpha_peaks(outcome, cohort)
    if undeclared := {table.name for table in outcome.tables} - set(cohort.params.products().tables):
        raise ValueError(f"Add the table {listing(sorted(undeclared))} to the method's method_products.")
    findings = judge_study(
        replace(study, tables=study.tables | outcome.derived),
        cohort.nulls,
        list_claims=method.claims,
        model=model,
        speeds=outcome.speeds,
    )
    measures = method.measures(findings.study) if cohort.included else []
    comparisons = [compare_cells(findings.study, measure, findings) for measure in measures]
    findings = replace(findings, comparisons=comparisons)
    of_variants, variant_counts = check_robustness(cohort, findings)
    outcome = join_sections(outcome, report_cells(findings.study, comparisons), of_variants)
    answer, sketch = method.answer(findings) if cohort.included else answer_without_subjects()
    answer = add_when(answer, findings)
    record = GroupRecord(
        included=list(cohort.included),
        excluded=cohort.excluded,
        words=outcome.paragraphs,
        warnings=cohort.warnings() + outcome.warnings,
        findings=list(findings.values()),
        speeds=outcome.speeds,
        tables=[Caption(table.name, table.caption) for table in outcome.tables],
        subjects={name: subject.retention for name, subject in cohort.subjects.items()},
        answer=begin_with_contrasts(findings, answer),
        biases=outcome.biases,
        settings=cohort.params.model_dump(mode="json", include=set(method.params_class.model_fields)),
        simulated=simulated,
        robustness=variant_counts,
        between={factor: dict(levels) for factor, levels in cohort.between.items()},
        tasks=list(getattr(cohort.params, "task", ())),
    )
    figure_inputs = FigureInputs(
        tables={name: rows for name, rows in study.tables.items() if name != TRIALS},
        within=study.within,
        groups=study.groups,
        arrays={participant: _without_speeds(arrays) for participant, arrays in study.arrays.items()},
        seed=study.seed,
        figure_data=outcome.figure_data | plan_movie(findings, answer),
        claims=findings.claim_values,
        model=model.for_figure() if model else None,
        sketch=sketch,
        cells=collect_points(findings.study, comparisons),
    )
    return GroupOutput(
        record=record,
        common_tables={
            "subjects": outcome.subjects_table(study.groups),
            "statistics": tabulate_tests(outcome.test_table, findings),
            "subject_findings": findings.subjects,
            "interpolation": cohort.interpolation(),
        },
        tables={table.name: table.rows for table in outcome.tables},
        descriptions=VARIANT_COLUMNS | describe_cell_columns(comparisons) | cohort.describe_columns()[0],
        figure_inputs=figure_inputs,
        subject_maps=outcome.arrays,
        images=outcome.images,
        pilot=findings.pilot,
    )


def _run_tests(study: Study, model: TrialModel | None) -> Outcome:
    outcome = METHODS[study.params.method].analyse(study)
    return join_sections(outcome, report_model(study, model)) if model else outcome


def _without_subjects(study: Study) -> Outcome:
    test_table = study.start_tests()
    test_table.add("all", "all", [], lambda: Result(note="every subject is excluded"))
    warnings = ["No subject is left to analyse. The exclusions say why."]
    return Outcome(paragraphs=[], test_table=test_table, warnings=warnings)


def _without_speeds(arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The cross-spectra behind the speeds and the movie are large, and no figure shows them."""
    return {name: array for name, array in arrays.items() if not is_speed_array(name) and name != SPECTRA}
