EPOCH = Step(
    RUN,
    "epoch",
    "sub-{subject}/{analysis}/epoch",
    settings={
        "rules": PLAN.trial_rules,
        "runs": PLAN.runs,
        "method": lambda job: ANALYSES[job.analysis].method,
    },
    feeds=own_analysis,
    method_code=("measure",),  # a factor's column depends on the names of the method's own
)


rule epoch:
    """Choose a subject's trials or stretches for an analysis, each kept or dropped with a reason."""
    input:
        descriptions=copy_files(f"{OUT}/{{recording}}_description.json"),
        cleaned=copy_files(f"{CLEANED}_eeg.fif"),
        cleanings=copy_files(f"{CLEANED}_cleaning.json"),
        history=EPOCH.history,
    output:
        selection=f"{SUBJECT}_desc-selection_trials.tsv",
        sidecar=f"{SUBJECT}_desc-selection_trials.json",
        record=f"{SUBJECT}_epochs.json",
    log:
        f"{OUT}/logs/epoch/{{analysis}}/sub-{{subject}}.log",
    priority: in_turn("use")
    threads: 1
    resources:
        mem_mb=growing(900, 10, PLAN.subject_mb),
        runtime=growing(2, 0.005, PLAN.subject_mb),
    params:
        **EPOCH.params,
    message:
        "Choosing the data for {wildcards.analysis} in sub-{wildcards.subject}"
    run:
        EPOCH.execute(input, output, params, wildcards, log)


MEASURE = Step(
    RUN,
    "measure",
    "sub-{subject}/{analysis}/measure",
    settings={
        "settings": lambda job: PLAN.own_settings(job.subject, job.analysis).model_dump(
            exclude={"surrogates"}
        ),
        "seed": SEED,
    },
    feeds=own_analysis,
    method_code=("measure",),
)


rule measure:
    """Run an analysis on a subject. The record lists the method's other tables, which lie beside the chief one."""
    input:
        epochs=rules.epoch.output.record,
        cleaned=copy_files(f"{CLEANED}_eeg.fif"),
        history=MEASURE.history,
    output:
        table=f"{SUBJECT}_desc-{{chief}}.tsv",
        sidecar=f"{SUBJECT}_desc-{{chief}}.json",
        record=f"{SUBJECT}_desc-{{chief}}_record.json",
    log:
        f"{OUT}/logs/measure/{{analysis}}/sub-{{subject}}_desc-{{chief}}.log",
    priority: in_turn("use")
    threads: 1
    resources:
        mem_mb=growing(900, 20, PLAN.subject_mb),
        runtime=growing(5, 0.05, PLAN.subject_mb),
    params:
        **MEASURE.params,
    message:
        "Measuring {wildcards.analysis} in sub-{wildcards.subject}"
    run:
        MEASURE.execute(input, output, params, wildcards, log)


SURROGATES = Step(
    RUN,
    "surrogates",
    "sub-{subject}/{analysis}/surrogates",
    settings={"settings": lambda job: PLAN.own_settings(job.subject, job.analysis), "seed": SEED},
    feeds=own_analysis,
    method_code=("measure",),
)


rule surrogates:
    """Run it on the subject's surrogates, and under other references. The record lists their tables."""
    input:
        epochs=rules.epoch.output.record,
        cleaned=copy_files(f"{CLEANED}_eeg.fif"),
        measured=carried_over,
        history=SURROGATES.history,
    output:
        record=f"{SUBJECT}_surrogates.json",
    log:
        f"{OUT}/logs/surrogates/{{analysis}}/sub-{{subject}}.log",
    priority: in_turn("use")
    threads: 1
    resources:
        mem_mb=growing(900, 10, surrogates_mb),
        runtime=growing(5, 0.006, all_surrogates_mb),
    params:
        **SURROGATES.params,
    message:
        "Measuring {wildcards.analysis} in the surrogates of sub-{wildcards.subject}"
    run:
        SURROGATES.execute(input, output, params, wildcards, log)


rule subject:
    """Join a subject's steps, so that a cluster takes them as one job."""
    input:
        lambda job: last_subject_files(job.subject),
    output:
        touch(f"{OUT}/.scalpwaves/subjects/sub-{{subject}}"),
    log:
        f"{OUT}/logs/subject/sub-{{subject}}.log",
    resources:
        mem_mb=growing(900),
        runtime=growing(1),
    message:
        "Finished sub-{wildcards.subject}"


rule participant:
    """Only the per-subject steps."""
    input:
        participant_files,
    message:
        "Finished the subjects"
