include: "workflow/rules/workflow.smk"


rule all:
    """Everything, up to the report. It is repeated here, as an included file cannot set the default target."""
    default_target: True
    input:
        all_files,
    message:
        "Finished"
