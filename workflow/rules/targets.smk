# The files that the targets all and participant ask for.


def dropped_runs(wildcards):
    if KEEP_CLEANED:
        return []
    return [DROPPED.format_map(copy._asdict()) for label in PLAN.subjects for copy in PLAN.copies_of(label)]


def kept_run(copy):
    """Asking for a dropped run itself would repeat all that was made from it."""
    run, dropped, restored = (
        pattern.format_map(copy._asdict()) for pattern in (f"{CLEANED}_eeg.fif", DROPPED, RESTORED)
    )
    return restored if Path(dropped).exists() and not Path(run).exists() else run


def last_subject_files(subject):
    """What no other step of a subject reads."""
    records = analysis_records(subject, PLAN.analyses_of(subject))
    with_ica = [copy for copy, settings in PLAN.copies_of(subject).items() if settings.ica]
    tables = [CLEANED.format_map(copy._asdict()) + "_components.tsv" for copy in with_ica]
    return records + tables + quality_images(subject)


def participant_files(wildcards):
    """Every declared file is asked for, or Snakemake would not bring back one that was deleted."""
    files = dropped_runs(wildcards)
    for subject in filter(PLAN.analyses_of, PLAN.subjects):
        files.append(f"{OUT}/.scalpwaves/subjects/sub-{subject}")
        for copy, settings in PLAN.copies_of(subject).items():
            endings = ["_cleaning.json"]
            if KEEP_CLEANED:
                files.append(kept_run(copy))
            if settings.ica:
                endings.append("_components.json")
            files += [CLEANED.format_map(copy._asdict()) + ending for ending in endings]
        for name in PLAN.analyses_of(subject):
            for table in ("_desc-selection_trials", "_desc-{main_table}"):
                files += [analysis_file(table + ending, subject, name) for ending in (".tsv", ".json")]
        files += last_subject_files(subject)
    return files


def group_files(wildcards):
    files = []
    for analysis, settings in ANALYSES.items():
        products = settings.products()
        tables = [
            "subjects",
            "statistics",
            "subject_findings",
            "interpolation",
            *(f"tables/{name}" for name in products.tables),
        ]
        names = [table + ending for table in tables for ending in (".tsv", ".json")]
        names += [f"figures/{name}{ending}" for name in products.figures for ending in (".png", ".svg")]
        names += [f"figures/{name}.gif" for name in products.animations]
        files += [f"{OUT}/group/{analysis}/{name}" for name in (*names, "figures/captions.txt")]
    return files


def all_files(wildcards):
    return [*rules.report.output, *group_files(wildcards), *participant_files(wildcards)]
