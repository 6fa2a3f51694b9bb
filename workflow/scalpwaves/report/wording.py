"""A methods paragraph from the settings and the data that were actually used."""

import math
import re
from collections import Counter

import pandas as pd

from scalpwaves.cleaning.epochs import usable
from scalpwaves.errors import listing
from scalpwaves.features.lagged_power import describe_windows
from scalpwaves.params.base import Params
from scalpwaves.params.declarations import Done
from scalpwaves.params.variants import MAIN
from scalpwaves.report.citations import find_cited, list_works
from scalpwaves.report.design import describe_design
from scalpwaves.results.records import GroupRecord, Retention
from scalpwaves.words import all_of, counted

SURROGATES = {
    "unmixed": (
        "surrogates without lags, in which sources were unmixed band by band by joint diagonalisation "
        "(Cardoso and Souloumiac 1996), moved independently to other trials or times, and mixed again (cf. "
        "Shahbazi et al. 2010)"
    ),
    "standing": "surrogates with a standing response and the ongoing activity as it was, with random signs",
    "rotated": "surrogates that were random orthogonal mixtures of the trials around their average",
    "unlinked": "surrogates in which activity below and above 5 Hz was mixed over trials separately",
    "shared": "surrogates with the same random phases in all channels (Prichard and Theiler 1994)",
}
VARIED = {  # any other setting keeps its own name
    "reference": "the reference",
    "band_hz": "the band in Hz",
    "electrodes": "the electrodes",
    "chains": "the chains",
    "frequencies_hz": "the frequencies in Hz",
    "window_s": "the window in s",
    "epoch_s": "the epoch in s",
    "cleaning.reject_uv": "the threshold for artifacts in µV",
}
VALUES = {MAIN: "as above", "laplacian": "surface Laplacian"}
PEAK_SOURCE = "Seeking the alpha peak above the aperiodic background follows Donoghue et al. 2020."
MENTIONED_SHARE = 0.25
END_OF_SENTENCE = re.compile(r"(?=\.( [A-Z]|$))")


def write_methods(
    group: GroupRecord, tests: pd.DataFrame, *, preparation: str, versions: dict[str, str]
) -> tuple[str, list[str]]:
    """Return the report's paragraph, and the works that it cites."""
    paragraph = " ".join(list_paragraphs(group, tests, preparation=preparation, versions=versions))
    return paragraph, sorted(find_cited(paragraph, list_works([group.params.about.reference])).values())


def list_paragraphs(
    group: GroupRecord, tests: pd.DataFrame, *, preparation: str, versions: dict[str, str]
) -> list[str]:
    """Return the texts on the data, the measures and the tests. `preparation` is that on cleaning."""
    params = group.params
    subjects = group.retentions
    done = list_done(group, tests)
    excluded = f" ({len(group.excluded)} more excluded)" if group.excluded else ""
    data = [
        f"{'Simulated data' if group.simulated else 'Data'} of {counted(len(subjects), 'subject')}{excluded} "
        f"were analysed with scalpwaves {versions['scalpwaves']} and MNE-Python {versions['mne']} (Gramfort "
        "et al. 2013)" + (f", following {params.about.source}." if params.about.reference else "."),
        *describe_design(group),
        preparation,
        params.describe_fit(),
    ]
    measures = [
        params.describe(),
        PEAK_SOURCE if "alpha_peaks" in done.tables else "",
        *params.describe_done(done),
        *_describe_compared_measures(group),
        *_collect_notes(subjects),
    ]
    inference = [
        _describe_model(params) if done.tested("Mixed model") else "",
        _describe_nulls(params, group),
        _describe_inference(group, done),
    ]
    paragraphs = (" ".join(filter(None, sentences)) for sentences in (data, measures, inference))
    return list(filter(None, paragraphs))


def list_done(group: GroupRecord, tests: pd.DataFrame) -> Done:
    """`tests` is statistics.tsv. A cluster test that finds no cluster has run, though it has no p."""
    ran = tests["p"].notna() | tests["note"].astype(str).str.contains("cluster-forming threshold")
    return Done(
        tests=frozenset(tests.loc[ran, "test"]),
        measures=frozenset(tests.loc[tests["n"] > 0, "test"]),
        tables=frozenset(table.name for table in group.tables),
    )


def _collect_notes(subjects: list[Retention]) -> list[str]:
    """Return the method's notes, and those of cleaning that hold for a good part, counted unless for all."""
    of_methods = Counter(note for subject in subjects for note in set(subject.notes))
    of_cleaning = Counter(
        note
        for subject in subjects
        for note in {note for run in usable(subject.recordings).values() for note in run.notes}
    )
    notes = [note for note, count in sorted((of_methods | of_cleaning).items()) if count == len(subjects)]
    for note, count in sorted((of_methods | of_cleaning).items()):
        if count < len(subjects) and (note in of_methods or count >= MENTIONED_SHARE * len(subjects)):
            share = f" (in {count} of {len(subjects)} subjects)"
            notes.append(END_OF_SENTENCE.sub(share, note.removesuffix(".") + ".", count=1))
    return notes


def _describe_compared_measures(group: GroupRecord) -> list[str]:
    tested = [finding.claim for finding in group.findings if math.isfinite(finding.p)]
    sentences = []
    if any(claim.startswith("amount_depends_on_") for claim in tested):
        sentences.append(
            "The amount of waves was the product of the band's lagged power in successive "
            f"{describe_windows(group.params)}, averaged over pairs of electrodes. Its mean in the "
            "surrogates was subtracted, and the signed root was taken. An effect also had to show in each "
            "window's own squared lagged power above the surrogates."
        )
    if any(claim.startswith("angle_depends_on_") for claim in tested):
        sentences.append(
            "The waves' mean angles were compared between levels with a jackknife over subjects, who each "
            "counted alike."
        )
    return sentences


def _describe_model(params: Params) -> str:
    label = params.chosen_measure()[1].label
    terms = listing([*params.factors, *params.covariates], 20) or "its mean"
    if not params.measures_trials:
        return f"{label} was averaged over cells and regressed on {listing(params.covariates, 20)}."
    return (
        f"{label} entered a linear mixed model of single {'trials' if params.events else 'stretches'} "
        f"(REML) on {terms}. Subjects had random intercepts and slopes of all terms that varied within them, "
        "correlated only within a term (cf. Barr et al. 2013). Such covariates were centred within subjects, "
        "and the degrees of freedom were those of the subjects."
    )


def _describe_inference(group: GroupRecord, done: Done) -> str:
    sentences = []
    tested = [finding.claim for finding in group.findings if math.isfinite(finding.p)]
    if any("ANOVA" in name for name in done.tests):
        sentences.append(
            "ANOVAs were Greenhouse-Geisser corrected (Greenhouse and Geisser 1959), and partial eta "
            "squared has a 90% interval (Steiger 2004)."
        )
    if "contrasts" in done.tables and len(group.included) > 1:
        sentences.append(
            "Pairs of levels and simple effects were tested with the ANOVA's weights, and corrected within "
            "each factor of an effect (Holm 1979)."
        )
    if tested:
        sentences.append(
            "The false discovery rate over this analysis's claims was held at 5% (Benjamini and Hochberg "
            "1995)."
        )
    if tested and any(measure.flow for measure in group.params.trial_measures.values()):
        sentences.append(
            "Lagged power was taken from the imaginary cross-spectrum, to which volume conduction adds "
            "nothing (Nolte et al. 2004)."
        )
        if group.params.factors or group.params.covariates:
            sentences.append("An effect on forward minus backward had to show in it too.")
    if any("Clusters" in name for name in done.tests):
        sentences.append(
            "The edges of a cluster were not taken as the limits of an effect (Sassenhagen and Draschkow "
            "2019)."
        )
    if any(math.isfinite(finding.p_reference_free) for finding in group.findings):
        sentences.append(
            "A direction was accepted only if the lags between neighbouring electrodes, in derivations that "
            "do not depend on the reference, agreed at a one-sided 5%."
        )
    several = len(group.included) > 1
    if several and any(finding.subjects_tested for finding in group.findings):
        sentences.append("Subjects were also tested alone, at an uncorrected 5%.")
    if any(finding.subjects_tested for finding in group.findings):
        sentences.append(
            "Within a subject, a value was tested against its sampling error by a t test, and several by "
            "its multivariate form (Hotelling 1931)."
        )
    if several and "subjects_have_direction" in tested:
        sentences.append(
            "The share of the population with a direction was inferred from those tests (Ince et al. 2021)."
        )
    if any(speed.is_quoted for speed in group.speeds):
        sentences.append(
            "Quoted scalp speeds were fitted to cross-spectra that volume-conducted noise does not bias, "
            "independently of the reference. They describe the phase over the scalp, and are not cortical "
            "speeds."
        )
    if group.robustness:
        sentences += _describe_variants(group.robustness[0].choices)
    return " ".join(sentences)


def _describe_variants(choices: dict[str, list[str]]) -> list[str]:
    if not choices:
        return []
    varied = [
        f"{VARIED.get(setting, setting)} ({'; '.join(VALUES.get(value, value) for value in values)})"
        for setting, values in choices.items()
    ]
    sentences = [
        "The main claims were repeated under combinations of other analytic choices, as in a specification "
        f"curve (Simonsohn et al. 2020). We varied {all_of(varied)}."
    ]
    if any("laplacian" in values for values in choices.values()):
        sentences.append("The Laplacian was computed with spherical splines (Perrin et al. 1989).")
    sentences.append(
        "These variants took only subjects of the main analysis. Their claims have a null of zero, and were "
        "not compared with surrogates. No variant replaced the result."
    )
    return sentences


def _describe_nulls(params: Params, group: GroupRecord) -> str:
    used = {finding.surrogate for finding in group.findings if math.isfinite(finding.surrogate_estimate)}
    # A kind that no claim names serves as the control of one.
    unused = {finding.surrogate for finding in group.findings} - used
    kinds = [SURROGATES[kind] for kind in params.surrogate_kinds if kind not in unused]
    if not (used and kinds and params.surrogates.count):
        return ""
    return (
        "Each tested claim was compared, where a surrogate applies, with the same measure in "
        f"surrogate data (Theiler et al. 1992). We drew {params.surrogates.count} per-subject "
        f"{', and as many '.join(kinds)}."
    )
