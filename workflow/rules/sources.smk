localrules:
    make_dataset,


rule make_subject:
    """Simulate a subject, or fetch one from PhysioNet, as BIDS."""
    input:
        MAKE_SUBJECT.inputs,
    output:
        f"{OUT}/sourcedata/records/sub-{{subject}}.json",
    log:
        f"{OUT}/logs/make/sub-{{subject}}.log",
    threads: 1
    resources:
        mem_mb=MAKE_SUBJECT.memory_mb,
        runtime=MAKE_SUBJECT.minutes,
    params:
        fingerprint=MAKE_SUBJECT.fingerprint,
    message:
        "Making the data of sub-{wildcards.subject}"
    run:
        RUN.execute(MAKE_SUBJECT.job(wildcards))


rule make_dataset:
    """Write the top of that dataset, and a simulation's truth."""
    input:
        MAKE_DATASET.inputs,
    output:
        f"{OUT}/sourcedata/records/dataset.json",
    log:
        f"{OUT}/logs/make/dataset.log",
    threads: 1
    resources:
        mem_mb=MAKE_DATASET.memory_mb,
        runtime=MAKE_DATASET.minutes,
    params:
        fingerprint=MAKE_DATASET.fingerprint,
    message:
        "Describing the dataset"
    run:
        RUN.execute(MAKE_DATASET.job(wildcards))
