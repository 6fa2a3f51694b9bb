"""Run one analysis on one subject, and on that subject's surrogates."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from scalpwaves import methods
from scalpwaves.cleaning.reference import choose_reference, laplacian_matrix, reference_weights
from scalpwaves.cleaning.reject import ARTIFACTS
from scalpwaves.dataset.discover import Dataset
from scalpwaves.dataset.settings import Recordings
from scalpwaves.dsp.seeds import derive_seed
from scalpwaves.errors import UnusableDataError, listing
from scalpwaves.methods.common.settings import Analysis
from scalpwaves.methods.common.subject import LEFT_OUT, Measured, Subject, Tables
from scalpwaves.steps.columns import add_factors, describe_columns
from scalpwaves.steps.files import Output
from scalpwaves.steps.gather import Gatherer

MAIN = "main"


def run(
    output: Output,
    root: Path,
    subject: str,
    analysis: str,
    settings: Analysis,
    stems: list[str],
    rest_stems: list[str],
    reading: Recordings,
    seed: int,
    simulated: bool,
) -> dict[str, Any]:
    cleaned = {
        stem: facts
        for link in output.job.upstream
        for stem, facts in link.read()["recordings"].items()
        if stem in stems + rest_stems
    }
    recordings = {recording.stem: recording for recording in Dataset(root).recordings(subject)}
    gatherer = Gatherer(output.job.out, cleaned, stems, settings, reading)
    gathered = gatherer.gather([recordings[stem] for stem in stems], subject, continuous=not settings.events)
    descriptions, factors = describe_columns(settings.method, settings.factors)
    cells: dict[str, Any] = gathered.cells

    def write(name: str, table: pd.DataFrame, suffix: str = settings.method) -> str:
        file = f"{output.folder}/sub-{subject}_desc-{name.replace('_', '')}_{suffix}.tsv"
        output.table(file, add_factors(table, cells, list(factors.values())), descriptions)
        return file

    trials = gathered.table
    write("selection", trials, "trials")
    amounts = trials["duration_s"] if not settings.events else pd.Series(1, trials.index)
    record = {
        "subject": subject,
        "simulated": simulated,
        "cells": cells,
        "unit": "trials" if settings.events else "s",
        "kept": amounts[trials["kept"]].sum(),
        "kept_cells": sorted(set(trials.loc[trials["kept"], "cell"])),
        "removed": amounts.groupby(trials["reason"]).sum().to_dict(),
        "recordings": {
            stem: {key: value for key, value in facts.items() if key != "gaps"}
            for stem, facts in cleaned.items()
        },
    }
    try:
        _require_enough(trials, settings, {stem: cleaned[stem] for stem in stems})
        rest = gatherer.gather_rest([recordings[stem] for stem in rest_stems])
        kept = trials[trials["kept"]].reset_index(drop=True)
        everything = Subject(
            subject,
            gathered.blocks,
            kept,
            settings.epoch_s if settings.events else None,
            derive_seed(seed, subject, analysis),
            rest,
            gatherer.ear_signal(gathered.blocks),
            gatherer.mean_drift(gathered.blocks[0], kept),
        )
        measured: Measured = methods.load(settings.method, "measure").measure(
            everything.pick(gatherer.given), settings
        )
    except UnusableDataError as reason:
        return record | {"excluded": str(reason)}
    notes = measured.notes + [
        f"The alpha frequency comes from the task {listing({recordings[stem].task for stem in rest_stems})}."
    ] * bool(rest)
    if len({cleaned[stem].get("sfreq_hz") for stem in stems} - {None}) > 1:
        notes.append(f"The runs differ in sampling rate; all are analysed at {gatherer.sfreq:g} Hz.")
    source, unanswered = getattr(settings, "reaction_time", None), kept["reaction_time_s"].isna()
    if source and unanswered.any() and (source.response or not unanswered.all()):
        hint = " If other rows stand between stimulus and response, list them in reaction_time.skip." * bool(
            source.response
        )
        notes.append(f"{unanswered.sum()} of {len(kept)} clean trials have no reaction time.{hint}")
    nulls: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for labels, tables in _remeasure(
        everything, measured, gatherer, cleaned[stems[0]].get("recorded_against", "")
    ):
        for name, table in tables.items():
            nulls[name].append(table.assign(**labels))
    for name, table in measured.details.items():
        write(name, table)
    arrays = f"{output.folder}/sub-{subject}_desc-arrays_{settings.method}.npz"
    output.arrays(arrays, measured.arrays)
    return record | {
        "notes": notes,
        "arrays": arrays,
        "summary": {name: write(name, table) for name, table in measured.summary.items()},
        "nulls": {
            name: write(name, pd.concat(parts, ignore_index=True), "surrogates")
            for name, parts in nulls.items()
        },
    }


def _require_enough(trials: pd.DataFrame, settings: Analysis, cleaned: dict[str, Any]) -> None:
    if all("unusable" in facts for facts in cleaned.values()):
        raise UnusableDataError(next(iter(cleaned.values()))["unusable"])
    if not trials["kept"].any():
        reasons = listing(trials["reason"].value_counts().index) or "no event matches"
        raise UnusableDataError(f"nothing usable is left ({reasons})")
    if not settings.events:
        return
    rejected = trials["reason"].isin(ARTIFACTS).sum()
    share, limit = rejected / (rejected + trials["kept"].sum()), settings.cleaning.max_rejected
    if limit is not None and share > limit:
        raise UnusableDataError(
            f"{share:.0%} of trials have artifacts, and cleaning.max_rejected allows {limit:.0%}"
        )
    counts = trials.loc[trials["kept"], "cell"].value_counts()
    if counts.min() < settings.min_trials:
        raise UnusableDataError(
            f"the cell '{counts.idxmin()}' has {counts.min()} clean trials, and min_trials is "
            f"{settings.min_trials}"
        )


def _remeasure(
    everything: Subject, measured: Measured, gatherer: Gatherer, recorded_against: str
) -> Iterator[tuple[dict[str, Any], Tables]]:
    """Pass surrogates, and the data under other references, through the code that measured the data."""
    settings = gatherer.settings
    for part, tables in enumerate(measured.left_out):
        yield {"reference": MAIN, "surrogate": LEFT_OUT, "draw": part}, tables
    for reference in (MAIN, *(settings.surrogates.references if settings.has_direction else ())):
        subject = everything
        if reference != MAIN:
            if (matrix := _reference_matrix(reference, gatherer, recorded_against)) is None:
                continue
            subject = replace(
                everything, blocks=[block.with_data(matrix @ block.data) for block in everything.blocks]
            )
            yield (
                {"reference": reference, "surrogate": "none", "draw": 0},
                measured.remeasure(subject.pick(gatherer.needed)),
            )
        for kind in settings.surrogate_kinds:
            for draw, surrogate in enumerate(
                subject.pick(gatherer.needed).surrogates(kind, settings.surrogates.count)
            ):
                try:
                    yield (
                        {"reference": reference, "surrogate": kind, "draw": draw},
                        measured.remeasure(surrogate),
                    )
                except UnusableDataError as reason:
                    print(f"Surrogate {draw} ({kind}) is left out: {reason}")


def _reference_matrix(name: str, gatherer: Gatherer, recorded_against: str) -> np.ndarray | None:
    """Return the change from the cleaned channels, or None if the cap does not allow this reference."""
    matrix = np.eye(len(gatherer.channels))
    if name == "laplacian":
        rows = [gatherer.channels.index(site) for site in gatherer.scalp]
        matrix[np.ix_(rows, rows)] = laplacian_matrix(mne.pick_info(gatherer.info, rows))
        return matrix
    reference = choose_reference(name, gatherer.channels, recorded_against)
    if name == "mastoids" and reference.kind != "channels":
        unchanged = reference.kind == "recorded" and gatherer.settings.cleaning.reference in (
            "mastoids",
            "earlobes",
            "recorded",
        )
        return matrix if unchanged else None
    return matrix - reference_weights(reference, gatherer.info)
