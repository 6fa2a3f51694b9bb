from snakemake.utils import min_version

min_version("9.27")


include: "common.smk"
include: "targets.smk"
include: "resources.smk"
include: "sources.smk"
include: "head.smk"
include: "recordings.smk"
include: "subjects.smk"
include: "disk.smk"
include: "stages.smk"
include: "group.smk"
include: "report.smk"


onstart:
    RUN.start()


onsuccess:
    RUN.succeed()


onerror:
    RUN.fail()
