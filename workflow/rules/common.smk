from scalpwaves.run import JobFinder, Run

RUN = Run(workflow, config)
PLAN = RUN.plan
OUT = PLAN.out.as_posix()

MAKE_SUBJECT = JobFinder(PLAN.make_subject)
MAKE_DATASET = JobFinder(lambda: PLAN.make_dataset)
CLEAN = JobFinder(PLAN.clean)
MEASURE = JobFinder(PLAN.measure)
GROUP = JobFinder(PLAN.group)
REPORT = JobFinder(lambda: PLAN.report)


wildcard_constraints:
    subject=r"[^/_]+",
    task=r"[^/_]+",
    desc=r"[0-9a-f]+",
    analysis=r"[^/]+",


def subject_records(wildcards):
    return [str(job.link.record) for name in PLAN.config.analyses for job in PLAN.measures(name)]
