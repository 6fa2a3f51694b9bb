rule group:
    """Run one analysis's group tests, draw its figures and judge its claims."""
    input:
        GROUP.inputs,
    output:
        f"{OUT}/group/{{analysis}}/record.json",
        report(
            f"{OUT}/group/{{analysis}}/subjects.tsv", caption="../report/subjects.rst", category="{analysis}"
        ),
        report(
            f"{OUT}/group/{{analysis}}/statistics.tsv",
            caption="../report/statistics.rst",
            category="{analysis}",
        ),
        report(
            f"{OUT}/group/{{analysis}}/subject_findings.tsv",
            caption="../report/subject_findings.rst",
            category="{analysis}",
        ),
        report(
            directory(f"{OUT}/group/{{analysis}}/figures"),
            caption="../report/figures.rst",
            category="{analysis}",
            patterns=["{figure}.png"],
        ),
    log:
        f"{OUT}/logs/group/{{analysis}}.log",
    threads: 1
    resources:
        mem_mb=GROUP.memory_mb,
        runtime=GROUP.minutes,
    params:
        fingerprint=GROUP.fingerprint,
    message:
        "Testing {wildcards.analysis} over the group"
    run:
        RUN.execute(GROUP.job(wildcards))


rule report:
    """Gather the findings and write the report."""
    input:
        REPORT.inputs,
    output:
        f"{OUT}/provenance.json",
        report(f"{OUT}/report.html", caption="../report/report.rst", category="Findings"),
        report(f"{OUT}/findings.tsv", caption="../report/findings.rst", category="Findings"),
        report(f"{OUT}/speeds.tsv", caption="../report/speeds.rst", category="Findings"),
    log:
        f"{OUT}/logs/report.log",
    threads: 1
    resources:
        mem_mb=REPORT.memory_mb,
        runtime=REPORT.minutes,
    params:
        fingerprint=REPORT.fingerprint,
    message:
        "Writing the report"
    run:
        RUN.execute(REPORT.job(wildcards))
