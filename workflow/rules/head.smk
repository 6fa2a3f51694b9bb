rule head:
    """Build the folded cortex and its head, once for all subjects and analyses that have cortex: true."""
    input:
        receipt=check_receipt("head"),
    output:
        sources=f"{OUT}/head/sources.npz",
    log:
        f"{OUT}/logs/head.log",
    threads: 1
    resources:
        mem_mb=growing(1500),
        runtime=growing(10),
    params:
        job=HEAD_JOB,
        simulated=PLAN.simulated,
        code=code_of("steps.head"),
    message:
        "Building the head"
    run:
        RUN.execute("steps.head", input, output, params, wildcards, log)
