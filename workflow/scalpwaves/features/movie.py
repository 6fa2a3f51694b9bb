"""The field that the movie shows: the band's activity, averaged with its cycles aligned.

An ongoing rhythm has another phase in every trial and person, so a plain average would cancel it. Its
cross-spectrum does not cancel. The leading component of that is the clock to which all cycles are aligned.
"""

import textwrap
import warnings
from itertools import product

import numpy as np
import pandas as pd

from scalpwaves.dsp.geometry import flatten
from scalpwaves.errors import InputError, listing, suggest
from scalpwaves.features.movie_spectra import SPECTRA
from scalpwaves.inference.finding import Answer
from scalpwaves.inference.findings import Findings
from scalpwaves.inference.study import FigureData, Study
from scalpwaves.params.over_time import MOVIE, OverTime

MOST_HEADS = 8
LINE_LETTERS = 95


def plan_movie(findings: Findings, answer: Answer) -> FigureData:
    """Return what the movie draws: a complex field for each head, and the verdict that goes with them."""
    study = findings.study
    if not (isinstance(study.params, OverTime) and study.params.movie):
        return {}
    names = _choose_subjects(study)
    if not names:
        return {}
    if names[0] not in study.arrays:
        notice = f"There is no movie, because {names[0]} is excluded. The exclusions say why."
        warnings.warn(notice, RuntimeWarning, stacklevel=2)
        return {MOVIE: {"notice": notice}}
    first = study.arrays[names[0]]
    channels, spectra = _on_shared_channels([study.arrays[name] for name in names])
    analysed = np.isin(channels, study.params.needs().electrodes or channels)
    heads = _average_heads(study, names, _equalise(spectra, analysed))
    if not heads:
        return {}
    of_group = study.params.movie is True and len(names) > 1
    fields = np.array([aligned_average(spectrum, analysed) for _, spectrum in heads])
    strongest = np.argmax(np.abs(fields).sum(axis=0) * analysed)  # it peaks at time zero on every head
    movie = {
        "fields": fields * np.exp(-1j * np.angle(fields[:, [strongest]])),
        "titles": [title for title, _ in heads],
        "layout": flatten(first["movie positions"][np.isin(first["movie channels"], channels)]),
        "analysed": analysed,
        "frequency_hz": np.mean([study.arrays[name]["movie frequency"] for name in names], keepdims=True),
        "whose": f"Mean of {len(names)} subjects" if of_group else names[0],
        "verdict": _say_verdict(answer) if of_group else _say_own_verdict(findings, names[0]),
    }
    return {MOVIE: movie}


def aligned_average(spectrum: np.ndarray, analysed: np.ndarray) -> np.ndarray:
    """Return each channel's amplitude and phase along the leading component of the analysed channels."""
    powers, components = np.linalg.eigh(spectrum[np.ix_(analysed, analysed)])
    return spectrum[:, analysed] @ components[:, -1] / np.sqrt(max(powers[-1], 1e-30))


def _choose_subjects(study: Study) -> list[str]:
    if study.params.movie is True:
        return list(study.arrays)
    by_label = {name.removeprefix("sub-"): name for name in study.participants}
    label = study.params.movie
    if label not in by_label:
        raise InputError(
            f"movie: '{label}' is not among the analysed subjects.{suggest(label, by_label)} Choose from "
            f"{listing(by_label)}, or set it to true."
        )
    return [by_label[label]]


def _on_shared_channels(subjects: list[dict[str, np.ndarray]]) -> tuple[list[str], np.ndarray]:
    """Return the channels that all have, and each subject's cross-spectra under their average reference."""
    lists = [list(arrays["movie channels"]) for arrays in subjects]
    channels = [channel for channel in lists[0] if all(channel in others for others in lists)]
    to_average = np.eye(len(channels), dtype=np.float32) - 1 / len(channels)
    spectra = []
    for arrays, names in zip(subjects, lists, strict=True):
        rows = [names.index(channel) for channel in channels]
        spectra.append(to_average @ arrays[SPECTRA][..., rows, :][..., rows] @ to_average)
    return channels, np.array(spectra)


def _equalise(spectra: np.ndarray, analysed: np.ndarray) -> np.ndarray:
    """Give every subject the median power, or the one with the strongest rhythm would make the movie."""
    powers = np.diagonal(spectra, axis1=-2, axis2=-1).real[..., analysed].mean(axis=(1, 2, 3))
    return spectra * (np.median(powers) / np.maximum(powers, 1e-30)).reshape(-1, 1, 1, 1, 1)


def _average_heads(study: Study, names: list[str], spectra: np.ndarray) -> list[tuple[str, np.ndarray]]:
    """Return a title and a cross-spectrum for each cell, group and period. Too many are pooled."""
    first = study.arrays[names[0]]
    periods = {
        index: str(title) for index, title in enumerate(first["movie periods"]) if spectra[:, :, index].any()
    }
    cells = _title_cells(study, first["movie cells"])
    groups = pd.Series("", names)
    if study.groups is not None:
        levels = study.groups.loc[names].dropna()
        groups = pd.Series(
            [study.params.name_levels(dict(row)) for _, row in levels.iterrows()], levels.index
        )
    if len(cells) * groups.nunique() * len(periods) > MOST_HEADS:
        spectra, cells, groups = spectra.mean(axis=1, keepdims=True), ["all conditions"], pd.Series("", names)
    places = list(product(sorted(set(groups)), range(len(cells)), periods))
    if len(periods) == 2:  # the heads are drawn in two rows
        places.sort(key=lambda place: place[-1])
    heads = []
    for group, cell, period in places:
        what = " / ".join(filter(None, [group, cells[cell]]))
        members = np.isin(names, groups.index[groups == group])
        when = periods[period] if len(periods) > 1 or not what else ""
        heads.append((f"{what}\n{when}".strip(), spectra[members, cell, period].mean(axis=0)))
    return heads


def _title_cells(study: Study, cells: np.ndarray) -> list[str]:
    if not study.within:
        return [""]
    rows = next(table for table in study.tables.values() if "cell" in table)
    levels = rows.drop_duplicates("cell").set_index("cell")[list(study.within)]
    return [study.params.name_levels(dict(levels.loc[str(cell)])) for cell in cells]


def _say_verdict(answer: Answer) -> str:
    if answer.what_runs:
        verdict = textwrap.fill(f"Verdict: {answer.what_runs}.", LINE_LETTERS)
        return f"{verdict}\nOther motion here may be chance."
    if answer.state == "lags":
        return "Verdict: there are lags, but no one direction is shown. Motion here may mislead."
    return "Verdict: no wave is shown. Any motion here may be chance."


def _say_own_verdict(findings: Findings, name: str) -> str:
    if name in findings.subjects_showing("subjects_have_direction"):
        return "Verdict: this subject has lags with a direction (uncorrected). That says nothing of others."
    return "Verdict: no wave is shown in this subject. Any motion here may be chance."
