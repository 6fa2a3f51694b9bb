rule subject_stage:
    """A further per-subject step that a method declares, such as the tensor fit."""
    input:
        STAGE.inputs,
    output:
        f"{OUT}/{{owner}}/stages/{{analysis}}/{{stage}}/record.json",
    log:
        f"{OUT}/logs/stage/{{analysis}}/{{stage}}/{{owner}}.log",
    threads: 1
    resources:
        mem_mb=STAGE.memory_mb,
        runtime=STAGE.minutes,
    params:
        fingerprint=STAGE.fingerprint,
    message:
        "Running {wildcards.stage} of {wildcards.analysis} for {wildcards.owner}"
    run:
        RUN.execute(STAGE.job(wildcards))


rule group_stage:
    """A further group step that a method declares, such as the group ICA."""
    input:
        GROUP_STAGE.inputs,
    output:
        f"{OUT}/stages/{{analysis}}/{{stage}}/record.json",
    log:
        f"{OUT}/logs/stage/{{analysis}}/{{stage}}/group.log",
    threads: 1
    resources:
        mem_mb=GROUP_STAGE.memory_mb,
        runtime=GROUP_STAGE.minutes,
    params:
        fingerprint=GROUP_STAGE.fingerprint,
    message:
        "Running {wildcards.stage} of {wildcards.analysis} for the group"
    run:
        RUN.execute(GROUP_STAGE.job(wildcards))
