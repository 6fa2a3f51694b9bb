"""Run one analysis's group tests, and judge its claims."""

from collections import Counter, defaultdict
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scalpwaves import methods
from scalpwaves.dsp.seeds import derive_seed
from scalpwaves.errors import listing
from scalpwaves.methods.common.settings import Analysis
from scalpwaves.methods.common.study import Outcome, Study
from scalpwaves.methods.common.subject import Tables
from scalpwaves.stats.basic import Result
from scalpwaves.steps.columns import SUBJECT_FINDINGS, describe_columns
from scalpwaves.steps.files import Output, read_table
from scalpwaves.steps.findings import judge_analysis, nobody_left
from scalpwaves.steps.stage import earlier_stages

Records = dict[str, dict[str, Any]]  # by participant_id


def run(
    output: Output,
    root: Path,
    analysis: str,
    settings: Analysis,
    within: tuple[str, ...],
    between: dict[str, dict],
    absent: dict[str, str],
    seed: int,
    simulated: bool,
) -> dict[str, Any]:
    upstream = (link.read() for link in output.job.upstream)
    records = {f"sub-{record['subject']}": record for record in upstream if "cells" in record}
    excluded = dict(
        sorted(
            (_find_exclusions(records) | {f"sub-{label}": reason for label, reason in absent.items()}).items()
        )
    )
    included = {name: record for name, record in records.items() if name not in excluded}
    descriptions, columns = describe_columns(settings.method, (*within, *between))
    groups = next(
        (
            pd.Series(
                {f"sub-{label}": level for label, level in levels.items()}, name=columns[factor], dtype=object
            )
            for factor, levels in between.items()
        ),
        None,
    )
    out = output.job.out
    study = Study(
        settings,
        _join(out, included, "summary"),
        tuple(columns[factor] for factor in within),
        groups,
        {name: _read_arrays(out / record["arrays"]) for name, record in included.items()},
        sorted({*records, *excluded}),
        derive_seed(seed, analysis),
        earlier_stages(output.job, root),
    )
    if included:
        outcome: Outcome = methods.load(settings.method, "group").analyse(study)
        judged = judge_analysis(
            replace(study, tables=study.tables | outcome.derived), _join(out, included, "nulls")
        )
    else:
        outcome = Outcome(
            [], study.ledger(), {}, [], [], ["No subject is left to analyse. The exclusions say why."]
        )
        outcome.ledger.add("all", "all", [], lambda: Result(note="every subject is excluded"))
        judged = nobody_left()
    outcome.pictures += judged.pictures
    output.table(f"{output.folder}/subject_findings.tsv", judged.subjects, SUBJECT_FINDINGS)
    _write(output, outcome, groups, descriptions)
    return {
        "analysis": analysis,
        "simulated": simulated,
        "included": list(included),
        "excluded": excluded,
        "words": outcome.words,
        "warnings": _warn(included) + outcome.warnings,
        "findings": judged.rows,
        "speeds": [asdict(speed) for speed in outcome.speeds],
        "exhibits": [{"name": item.name, "caption": item.caption} for item in outcome.exhibits],
        "pictures": [
            {"name": item.name, "caption": item.caption, "animated": bool(item.animation)}
            for item in outcome.pictures
        ],
        "subjects": {
            name: {key: record.get(key) for key in ("unit", "kept", "removed", "notes", "recordings")}
            for name, record in records.items()
        },
    }


def _find_exclusions(records: Records) -> dict[str, str]:
    cells = {cell for record in records.values() for cell in record["cells"]}
    reasons = {}
    for name, record in records.items():
        empty = sorted(cells - set(record["kept_cells"]))
        if reason := record.get("excluded") or (
            empty and f"has no clean data in the cell {listing(map(repr, empty))}"
        ):
            reasons[name] = reason
    return reasons


def _join(out: Path, records: Records, key: str) -> Tables:
    parts = defaultdict(list)
    for participant, record in records.items():
        for name, file in record[key].items():
            table = read_table(out / file)
            table.insert(0, "participant_id", participant)
            parts[name].append(table)
    return {
        name: pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
        for name, tables in parts.items()
    }


def _read_arrays(path: Path) -> dict[str, np.ndarray]:
    with np.load(path) as arrays:
        return dict(arrays)


def _warn(records: Records) -> list[str]:
    references = Counter(
        facts["reference"]
        for record in records.values()
        for facts in record["recordings"].values()
        if "reference" in facts
    )
    mixed = [
        (
            "The runs differ in reference: "
            f"{listing(f'{name} in {count}' for name, count in references.items())}."
        )
    ] * (len(references) > 1)
    return mixed + [
        "With one subject, values and verdicts are that subject's, and say nothing of other people."
    ] * (len(records) == 1)


def _write(output: Output, outcome: Outcome, groups: pd.Series | None, descriptions: dict[str, str]) -> None:
    parts = [table.assign(table=name) for name, table in outcome.subjects.items() if len(table)]
    subjects = (
        pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["participant_id", "table"])
    )
    subjects.insert(1, "table", subjects.pop("table"))
    if groups is not None:
        subjects.insert(2, str(groups.name), subjects["participant_id"].map(groups))
    output.table(f"{output.folder}/subjects.tsv", subjects, descriptions)
    output.table(f"{output.folder}/statistics.tsv", outcome.ledger.table(), descriptions)
    for exhibit in outcome.exhibits:
        output.table(f"{output.folder}/tables/{exhibit.name}.tsv", exhibit.table, descriptions)
    for picture in outcome.pictures:
        output.figure(f"{output.folder}/figures/{picture.name}", picture.figure, animation=picture.animation)
    output.text(
        f"{output.folder}/figures/captions.txt",
        "".join(f"{picture.name}: {picture.caption}\n" for picture in outcome.pictures),
    )
    if outcome.arrays:
        output.arrays(f"{output.folder}/subject_maps.npz", outcome.arrays)
    for name, image in outcome.images.items():
        image.to_filename(output.path(f"{output.folder}/{name}.nii.gz"))
