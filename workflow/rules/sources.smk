SOURCE = PLAN.config.simulate or PLAN.config.physionet

MAKE_SUBJECT = Step(
    RUN,
    "simulate" if PLAN.config.simulate else "physionet",
    "sub-{subject}/make",
    settings={
        # How many others there are does not change a subject.
        "settings": SOURCE
        and SOURCE.model_copy(update={"n_subjects": 1} if PLAN.config.simulate else {"subjects": (1,)}),
        "seed": SEED if PLAN.config.simulate else 0,
    },
    feeds=lambda job: PLAN.analyses_of(job.subject),
)


rule make_subject:
    """Simulate a subject, or fetch one from PhysioNet, as BIDS."""
    input:
        history=MAKE_SUBJECT.history,
    output:
        record=f"{OUT}/sourcedata/records/sub-{{subject}}.json",
    log:
        f"{OUT}/logs/make/sub-{{subject}}.log",
    priority: in_turn("clean")
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(30),
    params:
        **MAKE_SUBJECT.params,
    message:
        "Making the data of sub-{wildcards.subject}"
    run:
        MAKE_SUBJECT.execute(input, output, params, wildcards, log)


MAKE_DATASET = Step(
    RUN, "describe", "group/.dataset", settings={"simulation": PLAN.config.simulate, "labels": SCOPE.subjects}
)


rule make_dataset:
    """Write the top of that dataset, and a simulation's truth."""
    input:
        subjects=lambda job: expand(rules.make_subject.output.record, subject=SCOPE.subjects),
        history=MAKE_DATASET.history,
    output:
        record=f"{OUT}/sourcedata/records/dataset.json",
    log:
        f"{OUT}/logs/make/dataset.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(30),
    params:
        **MAKE_DATASET.params,
    message:
        "Describing the dataset"
    run:
        MAKE_DATASET.execute(input, output, params, wildcards, log)
