rule clean:
    """Clean a subject's runs of one task. Analyses with equal cleaning share the copy."""
    input:
        CLEAN.inputs,
    output:
        f"{OUT}/sub-{{subject}}/eeg/sub-{{subject}}_task-{{task}}_desc-{{desc}}_cleaning.json",
    log:
        f"{OUT}/logs/clean/sub-{{subject}}_task-{{task}}_desc-{{desc}}.log",
    threads: 1
    resources:
        mem_mb=CLEAN.memory_mb,
        runtime=CLEAN.minutes,
    params:
        fingerprint=CLEAN.fingerprint,
    message:
        "Cleaning sub-{wildcards.subject}, task {wildcards.task}"
    run:
        RUN.execute(CLEAN.job(wildcards))


rule measure:
    """Run one analysis on one subject and on that subject's surrogates."""
    input:
        MEASURE.inputs,
    output:
        f"{OUT}/sub-{{subject}}/analyses/{{analysis}}/record.json",
    log:
        f"{OUT}/logs/measure/{{analysis}}/sub-{{subject}}.log",
    threads: 1
    resources:
        mem_mb=MEASURE.memory_mb,
        runtime=MEASURE.minutes,
    params:
        fingerprint=MEASURE.fingerprint,
    message:
        "Measuring {wildcards.analysis} in sub-{wildcards.subject}"
    run:
        RUN.execute(MEASURE.job(wildcards))
