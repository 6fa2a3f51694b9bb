# Every rule that does work ends in RUN.execute("steps.NAME", ...). That calls run() of
# scalpwaves/pipeline/steps/NAME.py in a process of its own, with the rule's inputs, outputs, params and wildcards.
# Each also has:
#   input.receipt   a file that is new if the job's receipt calls for a rerun, as after a kill or a move
#   params.job      the job's name, under which that receipt is kept
#   params.code     a checksum of the code that it runs
import re
from pathlib import Path

from scalpwaves.pipeline.directives import growing, plain, with_signature
from scalpwaves.pipeline.job import DROPPED as DROPPED_FOLDER, HEAD_JOB, REPORT_JOB
from scalpwaves.pipeline.plan import fingerprint, stages
from scalpwaves.pipeline.plan.plan import subject_of
from scalpwaves.pipeline.run import Run

RUN = Run(workflow, config)
PLAN = RUN.plan
ANALYSES = PLAN.config.analyses
SEED = PLAN.config.seed
KEEP_CLEANED = PLAN.config.keep_cleaned

# The starts of file names
OUT = PLAN.out.as_posix()
CLEANED = f"{OUT}/{{recording}}_desc-{{desc}}"
CLEANED_FIGURE = f"{OUT}/sub-{{subject}}/figures/{{stem}}_desc-{{desc}}"
SUBJECT = f"{OUT}/sub-{{subject}}/analyses/{{analysis}}/sub-{{subject}}"
DROPPED = f"{OUT}/{DROPPED_FOLDER}/{{recording}}_desc-{{desc}}"
RESTORED = f"{OUT}/.scalpwaves/restored/{{recording}}_desc-{{desc}}"
RESULTS = f"{OUT}/group/{{analysis}}"


# Wildcards


def any_of(names):
    return "|".join(map(re.escape, sorted(set(names)))) or "(?!)"


def any_product(kind):
    return any_of(name for settings in ANALYSES.values() for name in getattr(settings.products(), kind))


def any_figure():
    """Ours alone, since Snakemake removes a target before its job. Others may follow one that ends in _1."""
    return re.sub(r"_1\b", r"_[0-9]+", any_product("figures")) + r"|claim_\w+|answer"


def main_table_of(analysis):
    return f"{ANALYSES[analysis].products().subject_table}_{ANALYSES[analysis].method}"


wildcard_constraints:
    subject=r"[^/_]+",
    stem=r"[^/]+",
    recording=r"sub-[^/_]+/(ses-[^/]+/)?eeg/[^/]+",
    desc=r"[0-9a-f]{8}",
    analysis=any_of(ANALYSES),
    main_table=any_of(map(main_table_of, ANALYSES)),
    kind=r"quality|components",
    owner=r"sub-[^/_]+",
    stage=r"[^/]+",


# What decides a rerun


def check_receipt(rule_name):
    return with_signature(lambda wildcards: RUN.check_receipt(getattr(rules, rule_name).params, wildcards))


def by_content(find_files, rule_name):
    """For files whose checksums are among the params of that rule. Their times do not count."""

    def list_inputs(wildcards):
        return RUN.by_content(find_files(wildcards), getattr(rules, rule_name).params, wildcards)

    return with_signature(list_inputs)


def code_of(step, method_modules=()):
    """A checksum of the step, of these modules of the analysis's method, and of all that they import."""

    def checksum(wildcards):
        modules = [
            f"scalpwaves.methods.{ANALYSES[wildcards.analysis].method}.{name}" for name in method_modules
        ]
        return fingerprint.code(f"scalpwaves.pipeline.{step}", *modules)

    return with_signature(checksum)


# Inputs and outputs


def in_report(path, caption):
    """Flag an analysis's output for snakemake --report."""
    return report(path, caption=f"../report/{caption}.rst", category="{analysis}")


def made_subject(wildcards):
    subject = subject_of(wildcards.recording)
    return [f"{OUT}/sourcedata/records/sub-{subject}.json"] if PLAN.generated else []


def made_dataset(wildcards):
    return [f"{OUT}/sourcedata/records/dataset.json"] if PLAN.generated else []


def signal_files(wildcards):
    """A file that is not there fails its own job, with a message, and not the whole DAG."""
    paths = [] if PLAN.generated else PLAN.find_recording(wildcards.recording).data_files
    return [path for path in paths if path.exists()]


def sidecar_files(wildcards):
    sidecars = PLAN.find_recording(wildcards.recording).sidecars
    return [path for paths in sidecars.values() for path in paths if path.exists()]


def of_each_copy(pattern):
    """That file of each cleaned run that a subject's analysis reads."""
    return lambda wildcards: [
        pattern.format_map(copy._asdict()) for copy in PLAN.copies(wildcards.subject, wildcards.analysis)
    ]


def of_all_copies(pattern):
    """The same, with the cleaned runs that only its variants read."""
    return lambda wildcards: list(
        dict.fromkeys(
            pattern.format_map(copy._asdict())
            for copy in PLAN.all_copies(wildcards.subject, wildcards.analysis)
        )
    )


def analysis_file(ending, subject, analysis):
    return (SUBJECT + ending).format(subject=subject, analysis=analysis, main_table=main_table_of(analysis))


def of_each_subject(ending):
    """That file of each subject in an analysis."""
    return lambda wildcards: [
        analysis_file(ending, label, wildcards.analysis) for label in PLAN.subjects_of(wildcards.analysis)
    ]


def measure_record_if_needed(wildcards):
    """Some methods' surrogates keep a value that was found in the data, such as a threshold."""
    if not ANALYSES[wildcards.analysis].surrogates_follow_measure:
        return []
    return [analysis_file("_desc-{main_table}_record.json", wildcards.subject, wildcards.analysis)]


def variants_if_needed(wildcards):
    return of_each_subject("_variants.json")(wildcards) if ANALYSES[wildcards.analysis].robustness else []


def head_if_needed(wildcards):
    return [rules.head.output.sources] if ANALYSES[wildcards.analysis].needs().cortex else []


def cleaned_file(ending):
    """That file of the cleaned run which a figure's name stands for."""

    def find(wildcards):
        copies = PLAN.copies_of(wildcards.subject)
        (recording,) = {copy.recording for copy in copies if copy.stem == wildcards.stem}
        return CLEANED.format(recording=recording, desc=wildcards.desc) + ending

    return find


def quality_images(subject):
    """The report shows the cleaning of the analyses, and not that of their variants."""
    shown = {copy for analysis in PLAN.analyses_of(subject) for copy in PLAN.copies(subject, analysis)}
    return [
        f"{CLEANED_FIGURE.format_map(copy._asdict())}_{kind}.png"
        for copy, settings in PLAN.copies_of(subject).items()
        if copy in shown
        for kind in (("quality", "components") if settings.ica else ("quality",))
    ]


def analysis_records(subject, analyses):
    endings = ("_desc-{main_table}_record.json", "_surrogates.json")
    records = [analysis_file(ending, subject, name) for name in analyses for ending in endings]
    varied = [name for name in analyses if ANALYSES[name].robustness]
    return records + [analysis_file("_variants.json", subject, name) for name in varied]


def records_from_copy(wildcards):
    analyses = PLAN.analyses_using(wildcards.recording, wildcards.desc)
    return analysis_records(subject_of(wildcards.recording), analyses)


def stage_records(analysis, jobs):
    folders = [
        ("" if owner == stages.GROUP else f"{owner}/") + f"stages/{analysis}/{stage}" for stage, owner in jobs
    ]
    return [f"{OUT}/{folder}/record.json" for folder in folders]


def earlier_stages(wildcards):
    return stage_records(wildcards.analysis, stages.list_earlier_jobs(PLAN, **wildcards))


def all_stages(wildcards):
    return stage_records(wildcards.analysis, stages.list_jobs(PLAN, wildcards.analysis))


def stage_images(wildcards):
    return stages.list_images(PLAN, **wildcards)


def atlas_files(wildcards):
    return [] if PLAN.generated else ANALYSES[wildcards.analysis].group_files(PLAN.root)


# Params


def recording_checksums(wildcards):
    """Times alone would miss a file that is replaced by an older one."""
    sidecars = sidecar_files(wildcards)
    checksums = {str(path.relative_to(PLAN.root)): fingerprint.content(path) for path in sidecars}
    return PLAN.stamps.of(signal_files(wildcards)) | checksums


def cleaning_settings(wildcards):
    return PLAN.preprocessing_of(wildcards.recording, wildcards.desc)


def cleaning_seed(wildcards):
    return SEED if cleaning_settings(wildcards).ica else 0


def about_copy(wildcards):
    """What dropping and restoring need to know of a copy, but must not declare."""
    return {
        "cleaned": CLEANED.format_map(wildcards) + "_eeg.fif",
        "cleaning_job": rules.clean.params.job.format_map(wildcards),
        "dropped": DROPPED.format_map(wildcards),
        "restored": RESTORED.format_map(wildcards),
    }


def analysis_settings(wildcards):
    return ANALYSES[wildcards.analysis]


def subject_settings(wildcards):
    return PLAN.settings_of(wildcards.subject, wildcards.analysis)


def settings_with_variants(wildcards):
    """No other job of a subject is told of them, so that asking for them reruns none."""
    return subject_settings(wildcards).model_copy(
        update={"robustness": analysis_settings(wildcards).robustness}
    )


def task_and_rest_runs(wildcards):
    subject, analysis = wildcards.subject, wildcards.analysis
    return {
        "task": [recording.stem for recording in PLAN.recordings(subject, analysis)],
        "rest": [recording.stem for recording in PLAN.rest_recordings(subject, analysis)],
    }


def between_levels(wildcards):
    """Each subject's level, by between factor."""
    labels = PLAN.subjects_of(wildcards.analysis)
    return {
        factor: {label: PLAN.group_of(label, factor) for label in labels}
        for factor in PLAN.between(wildcards.analysis)
    }


def covariate_values(wildcards):
    """Each subject's value, by covariate."""
    names = PLAN.subject_covariates(wildcards.analysis)
    return {name: PLAN.covariate_of(wildcards.analysis, name) for name in names}
