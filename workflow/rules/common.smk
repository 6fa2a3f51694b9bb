from scalpwaves.run import JobFinder, Run

RUN = Run(workflow, config)
PLAN = RUN.plan
OUT = PLAN.out.as_posix()

MAKE_SUBJECT = JobFinder(workflow, PLAN.make_subject)
MAKE_DATASET = JobFinder(workflow, lambda: PLAN.make_dataset)
CLEAN = JobFinder(workflow, PLAN.clean)
MEASURE = JobFinder(workflow, PLAN.measure)
STAGE = JobFinder(workflow, PLAN.stage)
GROUP_STAGE = JobFinder(workflow, lambda analysis, stage: PLAN.stage("group", analysis, stage))
GROUP = JobFinder(workflow, PLAN.group)
REPORT = JobFinder(workflow, lambda: PLAN.report)


wildcard_constraints:
    subject=r"[^/_]+",
    task=r"[^/_]+",
    desc=r"[0-9a-f]+",
    analysis=r"[^/]+",
    owner=r"sub-[^/_]+",
    stage=r"[^/]+",


def subject_records(wildcards):
    return [str(job.link.record) for name in PLAN.config.analyses for job in PLAN.measures(name)]
