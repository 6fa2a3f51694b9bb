"""A methods paragraph from the settings and the data that were actually used."""

from collections import Counter

from scalpwaves.cleaning.epochs import usable
from scalpwaves.config import Config
from scalpwaves.errors import listing
from scalpwaves.methods.common.records import GroupRecord, Yield
from scalpwaves.methods.common.settings import Analysis
from scalpwaves.report.preparation import describe_cleaning, describe_reading
from scalpwaves.report.references import REFERENCES

SURROGATES = {
    "unmixed": (
        "surrogates without lags, in which sources were unmixed band by band, moved independently to other "
        "trials or times, and mixed again"
    ),
    "standing": "surrogates with a standing response and the ongoing activity as it was, with random signs",
    "rotated": "surrogates that were random orthogonal mixtures of the trials around their average",
    "unlinked": "surrogates in which activity below and above 5 Hz was mixed over trials separately",
    "shared": "surrogates with the same random phases in all channels (Prichard and Theiler 1994)",
}
MENTIONED_SHARE = 0.25
SOURCES = {
    "eegmmidb": (
        "The recordings are from the EEG Motor Movement/Imagery Dataset (Schalk et al. 2004) on PhysioNet "
        "(Goldberger et al. 2000)."
    ),
    "physionet": "The recordings are from PhysioNet (Goldberger et al. 2000).",
}


def write_methods(
    config: Config,
    name: str,
    source: str | None,
    group: GroupRecord,
    versions: dict[str, str],
    simulated: bool,
) -> tuple[str, list[str]]:
    """Return the paragraph and the works that it cites."""
    settings = config.analyses[name]
    subjects = [group.subjects[label] for label in group.included]
    excluded = f" ({len(group.excluded)} more excluded)" if group.excluded else ""
    sentences = [
        f"{'Simulated data' if simulated else 'Data'} of {len(subjects)} subjects{excluded} were analysed "
        f"with scalpwaves {versions['scalpwaves']} and MNE-Python {versions['mne']} (Gramfort et al. 2013)"
        + (f", following {settings.about.source}." if settings.about.reference else "."),
        SOURCES.get(source or "", ""),
        *describe_reading(config.recordings, settings, group.included),
        *describe_cleaning(settings, subjects),
        settings.describe_fit(),
        settings.describe(),
        _describe_model(settings),
        *_collect_notes(subjects),
        _describe_nulls(settings),
        _describe_inference(group),
    ]
    paragraph = " ".join(sentence for sentence in sentences if sentence)
    cited = [text for key, text in REFERENCES.items() if key in paragraph]
    if settings.about.reference:
        cited.append(settings.about.reference)
    return paragraph, sorted(cited)


def _collect_notes(subjects: list[Yield]) -> list[str]:
    """Return the notes that hold for all, and those of cleaning that hold for a good part, with the count."""
    of_methods = Counter(note for own in subjects for note in set(own.notes))
    of_cleaning = Counter(
        note
        for own in subjects
        for note in {note for run in usable(own.recordings).values() for note in run.notes}
    )
    notes = [note for note, count in sorted((of_methods | of_cleaning).items()) if count == len(subjects)]
    for note, count in sorted(of_cleaning.items()):
        if MENTIONED_SHARE * len(subjects) <= count < len(subjects):
            notes.append(f"{note.removesuffix('.')} (in {count} of {len(subjects)} subjects).")
    return notes


def _describe_model(settings: Analysis) -> str:
    if not settings.mixed_model_wanted:
        return ""
    label = settings.chosen_measure()[1].label
    terms = listing([*settings.factors, *settings.covariates], 20) or "its mean"
    if not settings.measures_trials:
        return f"{label} was averaged over cells and regressed on {listing(settings.covariates, 20)}."
    return (
        f"{label} entered a linear mixed model of single {'trials' if settings.events else 'stretches'} "
        f"(statsmodels, REML) on {terms}. Subjects had uncorrelated random intercepts and slopes of all "
        "terms that varied within them, such covariates were centred within subjects, and the degrees of "
        "freedom were those of the subjects."
    )


def _describe_inference(group: GroupRecord) -> str:
    sentences = []
    if any(row.subjects_tested for row in group.findings):
        sentences.append("Each subject was also tested alone, at an uncorrected 5%.")
    if any(row.claim == "subjects_have_direction" for row in group.findings):
        sentences.append(
            "The share of the population with a direction was inferred from those tests (Ince et al. 2021)."
        )
    if group.speeds:
        sentences.append(
            "Quoted speeds were fitted to cross-spectra that volume-conducted noise does not bias, "
            "independently of the reference."
        )
    return " ".join(sentences)


def _describe_nulls(settings: Analysis) -> str:
    kinds = " or ".join(SURROGATES[kind] for kind in settings.surrogate_kinds)
    compared = (
        "Each claim was compared, where a surrogate applies, with the same measure in "
        f"{settings.surrogates.count} per-subject {kinds}. "
    )
    return compared * bool(kinds and settings.surrogates.count) + (
        "ANOVAs were Greenhouse-Geisser corrected, and the false discovery rate over this analysis's "
        "claims was held at 5% (Benjamini and Hochberg 1995)."
    )
