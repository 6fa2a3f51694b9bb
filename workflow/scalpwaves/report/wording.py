"""A methods paragraph from the settings and the data that were actually used."""

from collections import Counter

from scalpwaves.cleaning.epochs import usable
from scalpwaves.cleaning.facts import UsableRun
from scalpwaves.cleaning.settings import Cleaning
from scalpwaves.methods.common.records import GroupRecord, Yield
from scalpwaves.methods.common.settings import Analysis, span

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
REFERENCES = {
    "Gramfort et al. 2013": (
        "Gramfort A et al. (2013). MEG and EEG data analysis with MNE-Python. Front Neurosci 7:267."
    ),
    "Gratton et al. 1983": (
        "Gratton G, Coles MG, Donchin E (1983). A new method for off-line removal of ocular artifact. "
        "Electroencephalogr Clin Neurophysiol 55:468-484."
    ),
    "Yao 2001": (
        "Yao D (2001). A method to standardize a reference of scalp EEG recordings to a point at infinity. "
        "Physiol Meas 22:693-711."
    ),
    "Allen et al. 2000": (
        "Allen PJ, Josephs O, Turner R (2000). A method for removing imaging artifact from continuous EEG "
        "recorded during functional MRI. Neuroimage 12:230-239."
    ),
    "Niazy et al. 2005": (
        "Niazy RK et al. (2005). Removal of FMRI environment artifacts from EEG data using optimal basis "
        "sets. Neuroimage 28:720-737."
    ),
    "Maris and Oostenveld 2007": (
        "Maris E, Oostenveld R (2007). Nonparametric statistical testing of EEG- and MEG-data. J Neurosci "
        "Methods 164:177-190."
    ),
    "Prichard and Theiler 1994": (
        "Prichard D, Theiler J (1994). Generating surrogate data for time series with several "
        "simultaneously measured variables. Phys Rev Lett 73:951-954."
    ),
    "Ince et al. 2021": (
        "Ince RAA, Paton AT, Kay JW, Schyns PG (2021). Bayesian inference of population prevalence. eLife "
        "10:e62461."
    ),
    "Benjamini and Hochberg 1995": (
        "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate. J R Stat Soc B 57:289-300."
    ),
}


def write_methods(
    settings: Analysis, group: GroupRecord, versions: dict[str, str], simulated: bool
) -> tuple[str, list[str]]:
    """Return the paragraph and the works that it cites."""
    subjects = [group.subjects[name] for name in group.included]
    runs = [facts for subject in subjects for facts in usable(subject.recordings).values()]
    notes = Counter(
        note
        for own in subjects
        for note in {
            *own.notes,
            *(note for facts in usable(own.recordings).values() for note in facts.notes),
        }
    )
    excluded = f" ({len(group.excluded)} more excluded)" if group.excluded else ""
    sentences = [
        f"{'Simulated data' if simulated else 'Data'} of {len(subjects)} subjects{excluded} were analysed "
        f"with scalpwaves {versions['scalpwaves']} and MNE-Python {versions['mne']} (Gramfort et al. 2013)"
        + (f", following {settings.about.source}." if settings.about.reference else "."),
        _describe_cleaning(settings.cleaning, runs),
        _describe_rejection(settings, subjects),
        settings.describe(),
        *(note for note, count in sorted(notes.items()) if count == len(subjects)),
        _describe_nulls(settings),
        _describe_inference(group),
    ]
    paragraph = " ".join(sentence for sentence in sentences if sentence)
    return paragraph, sorted(
        [text for key, text in REFERENCES.items() if key in paragraph]
        + [settings.about.reference] * bool(settings.about.reference)
    )


def _describe_cleaning(cleaning: Cleaning, runs: list[UsableRun]) -> str:
    reference = " or ".join(sorted({facts.reference for facts in runs})).replace("REST", "REST (Yao 2001)")
    lowpass = " or ".join(
        f"{edge:g}" for edge in sorted({facts.lowpass_hz for facts in runs if facts.lowpass_hz})
    )
    notch = " or ".join(f"{edge:g}" for edge in sorted({facts.notch_hz for facts in runs if facts.notch_hz}))
    steps = [
        cleaning.scanner and "freed of gradient artifacts by template subtraction (Allen et al. 2000)",
        cleaning.highpass_hz and f"high-pass filtered at {cleaning.highpass_hz:g} Hz",
        lowpass and f"low-pass filtered at {lowpass} Hz",
        notch and f"notch filtered at {notch} Hz",
        cleaning.resample_hz and f"resampled to {cleaning.resample_hz:g} Hz",
        cleaning.scanner
        and cleaning.scanner.pulse
        and "freed of pulse artifacts by optimal basis sets (Niazy et al. 2005)",
        cleaning.ica
        and (
            f"freed of eye, heart and muscle components by ICA ({_mean(runs, 'components_removed'):.1f} per "
            "run)"
        ),
        any(facts.eyes_corrected for facts in runs)
        and "corrected for eye movements by regression (Gratton et al. 1983)",
    ]
    done = [str(step) for step in steps if step]
    filters = (
        " Filters were zero-phase Butterworth filters of order 4."
        if cleaning.highpass_hz or lowpass or notch
        else ""
    )
    first = (
        f"The EEG was {', '.join(done[:-1])}{' and ' * (len(done) > 1)}{done[-1]}.{filters} " if done else ""
    )
    return (
        f"{first}Bad channels ({_mean(runs, 'bad_channels'):.1f} per run) were interpolated by spherical "
        f"splines. The reference was {reference}."
    )


def _mean(runs: list[UsableRun], key: str) -> float:
    return sum(len(getattr(facts, key)) for facts in runs) / max(len(runs), 1)


def _describe_rejection(settings: Analysis, subjects: list[Yield]) -> str:
    cleaning = settings.cleaning
    tests = [
        cleaning.reject_uv and f"amplitudes beyond ± {cleaning.reject_uv:g} µV",
        cleaning.step_uv and f"steps above {cleaning.step_uv:g} µV",
        cleaning.muscle_ratio and f"muscle activity ({cleaning.muscle_ratio:g} times the median above 30 Hz)",
        cleaning.flat_uv and "flat channels",
    ]
    pieces = f"Epochs ({span(settings.epoch_s)} s)" if settings.events else "Seconds of data"
    kept, removed = (
        sum(own.kept for own in subjects),
        sum(sum(own.removed.values()) for own in subjects),
    )
    return (
        f"{pieces} were rejected for "
        f"{', '.join([*(str(test) for test in tests if test), 'or gaps']).removeprefix('or ')}, which left "
        f"{kept / max(len(subjects), 1):.0f} {'trials' if settings.events else 's'} per subject "
        f"({kept / max(kept + removed, 1):.0%})."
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
