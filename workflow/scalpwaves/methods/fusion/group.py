"""The links of EEG with networks and tracts, and Table 1, of Qin et al. 2021."""

from collections.abc import Collection
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from scalpwaves.dsp.seeds import stream
from scalpwaves.errors import NotTestableError, listing
from scalpwaves.inference.study import FigureData, Outcome, Study, Table, join_sections, mean_and_sd
from scalpwaves.methods.fusion.links import Link, link_networks, link_tracts, list_permutations, to_rows
from scalpwaves.methods.fusion.params import Fusion, atlas_table
from scalpwaves.methods.fusion.stages import load
from scalpwaves.mri.atlas import Atlas, read_atlas
from scalpwaves.mri.ica import Networks
from scalpwaves.mri.lateralisation import (
    GroupNetworks,
    Regression,
    map_lateralisation,
    measure_networks,
    regress_lateralisation,
)
from scalpwaves.mri.permutation import share_reaching
from scalpwaves.mri.skeleton import Skeleton
from scalpwaves.mri.tracts import TractCorrelation, correlate_speed, list_peaks
from scalpwaves.stats.basic import Result, format_p
from scalpwaves.stats.test_table import TestTable


def analyse(study: Study[Fusion]) -> Outcome:
    bands = Table(
        name="bands",
        caption="The centroid in each band. Noise alone gives such scalp speeds too.",
        rows=mean_and_sd(study.tables["bands"], ["band"], ["speed_m_per_s", "lateralisation"]),
    )
    centroid = Outcome(paragraphs=[], test_table=study.start_tests(), subjects=study.tables, tables=[bands])
    networks, network_links = _analyse_networks(study)
    tracts, tract_links = _analyse_tracts(study)
    outcome = join_sections(centroid, networks, tracts)
    if network_links or tract_links:
        caption = "Each link between EEG and MRI, beside what the same search gives with subjects permuted."
        rows = list_permutations({"networks": network_links, "tracts": tract_links})
        outcome.tables.append(Table(name="permutations", caption=caption, rows=rows))
    return outcome


def _by_band(study: Study[Fusion], column: str) -> pd.DataFrame:
    """Return an EEG measure as subjects x bands."""
    wide = study.tables["bands"].pivot(index="participant_id", columns="band", values=column)
    return wide[list(study.params.bands_hz)]


def _warn_of_missing(eeg: pd.DataFrame, scanned: Collection[str], half: str, scan: str) -> list[str]:
    without = [name for name in eeg.index if name not in scanned]
    return [f"Left out of the {half} for lack of {scan}: {listing(without, 50)}."] if without else []


def _not_tested(study: Study[Fusion], half: str, subjects: list[str], reason: str) -> Outcome:
    test_table = study.start_tests()
    test_table.add(
        f"EEG against {half}", effect="all bands", subjects=subjects, compute=partial(Result, note=reason)
    )
    return Outcome(
        paragraphs=[],
        test_table=test_table,
        warnings=[f"The {half} are not tested: {reason}"],
        derived={half: pd.DataFrame({"reason": [reason]})},
    )


def _atlas(study: Study[Fusion], image: Path | None) -> Atlas | None:
    return read_atlas(study.stages.root / image, atlas_table(study.stages.root / image)) if image else None


def _analyse_networks(study: Study[Fusion]) -> tuple[Outcome, list[Link]]:
    maps = study.stages.files.get("maps")
    if not maps:
        return _not_tested(study, "networks", [], "no subject has BOLD"), []
    eeg = _by_band(study, "lateralisation")
    warnings = _warn_of_missing(eeg, maps, "networks", "BOLD")
    sections = [Outcome(paragraphs=[], test_table=study.start_tests(), warnings=warnings)]
    links: list[Link] = []
    try:
        networks = load(Networks, study.stages.file("networks"))
        atlas = _atlas(study, study.params.network_atlas)
        group = measure_networks(maps, networks, atlas, study.params.keep_networks)
        sections.append(_test_networks(study, networks, group))  # it stays if the regression cannot run
        regression = regress_lateralisation(eeg, group.lateralisation)
        links = link_networks(eeg, group.lateralisation, regression, stream(study.seed, "networks"))
        sections.append(_report_regression(study, eeg, regression, links))
    except NotTestableError as reason:
        scanned = [name for name in eeg.index if name in maps]
        sections.append(_not_tested(study, "networks", scanned, str(reason)))
    return join_sections(*sections), links


def _test_networks(study: Study[Fusion], networks: Networks, group: GroupNetworks) -> Outcome:
    test_table = study.start_tests()
    for name, values in group.lateralisation.items():
        test_table.t_test("Network lateralisation against zero", str(name), values, "index")
    indices = group.lateralisation.reset_index().melt(
        "participant_id", var_name="network", value_name="network_lateralisation"
    )
    figure_data: FigureData = {"group_networks": group._asdict(), "networks": networks._asdict()}
    if group.components["kept"].any():
        figure_data["lateralisation_t"] = map_lateralisation(
            study.stages.files["maps"], networks, group.masks
        )
    caption = "The ICA components, and which count as networks."
    return Outcome(
        paragraphs=[],
        test_table=test_table,
        subjects={"networks": indices},
        tables=[Table(name="components", caption=caption, rows=group.components)],
        figure_data=figure_data,
    )


def _report_regression(
    study: Study[Fusion], eeg: pd.DataFrame, regression: Regression, links: list[Link]
) -> Outcome:
    test_table = study.start_tests()
    used = [name for name in eeg.index if name not in regression.left_out]
    paragraphs = [
        _record_regression(test_table, regression, used),
        "The networks were fitted to the EEG, so the multiple R is inflated. " + _against_chance(links, "R"),
    ]
    caption = "EEG lateralisation regressed on that of the networks."
    return Outcome(
        paragraphs=paragraphs,
        test_table=test_table,
        tables=[Table(name="regression", caption=caption, rows=regression.coefficients)],
        figure_data={"regression": regression._asdict()},
        derived={"networks": to_rows(links)},
    )


def _record_regression(test_table: TestTable, regression: Regression, used: list[str]) -> str:
    sentences = []
    for model in regression.models.to_dict("records"):
        f_test = partial(
            Result,
            statistic_name="F",
            statistic=model["f"],
            df=model["df_model"],
            df_error=model["df_residual"],
            p=model["p"],
            p_corrected=model["p_bonferroni"],
            correction="Bonferroni",
            effect_size_name="R squared",
            effect_size=model["r_squared"],
        )
        result = test_table.add(
            "Regression on network lateralisation", effect=model["band"], subjects=used, compute=f_test
        )
        found = []
        terms = regression.coefficients[regression.coefficients["band"] == model["band"]]
        for term in terms.to_dict("records"):
            t_test = partial(
                Result,
                statistic_name="t",
                statistic=term["t"],
                df=term["df"],
                p=term["p"],
                estimate=term["beta"],
                ci_low=term["ci_low"],
                ci_high=term["ci_high"],
            )
            test_table.add(
                f"Coefficients in {model['band']}",
                effect=term["network"],
                subjects=used,
                compute=t_test,
                unit="beta",
            )
            if term["significant"]:
                found.append(f"{term['network']}, {'positively' if term['beta'] > 0 else 'negatively'}")
        sentences.append(
            f"In {model['band']}, the regression ({result}) has a significant coefficient for "
            f"{'; '.join(found) or 'no single network'}."
        )
    return " ".join(sentences)


def _analyse_tracts(study: Study[Fusion]) -> tuple[Outcome, list[Link]]:
    projections = study.stages.files.get("projection")
    if not projections:
        return _not_tested(study, "tracts", [], "no subject has diffusion data"), []
    eeg = _by_band(study, "speed_m_per_s")
    fa = {name: load(dict, file)["fa"] for name, file in projections.items()}
    links: list[Link] = []
    try:
        correlation = correlate_speed(eeg, fa)
        links = link_tracts(eeg, fa, correlation, stream(study.seed, "tracts"))
        section = _report_tracts(study, fa, correlation, links)
    except NotTestableError as reason:
        section = _not_tested(study, "tracts", [name for name in eeg.index if name in fa], str(reason))
    section.warnings = _warn_of_missing(eeg, fa, "tracts", "diffusion data") + section.warnings
    return section, links


def _report_tracts(
    study: Study[Fusion], fa: dict[str, np.ndarray], correlation: TractCorrelation, links: list[Link]
) -> Outcome:
    test_table = study.start_tests()
    used = correlation.subjects
    skeleton = load(Skeleton, study.stages.file("skeleton"))
    peaks = list_peaks(correlation, skeleton, _atlas(study, study.params.tract_atlas))
    peaks = _add_permuted(peaks, links)
    paragraphs = []
    for band, r, p, p_fdr, significant in zip(
        correlation.bands,
        correlation.r,
        correlation.p,
        correlation.p_fdr,
        correlation.significant,
        strict=True,
    ):
        peak = int(np.abs(r).argmax())
        test = partial(
            Result,
            statistic_name="r",
            statistic=r[peak],
            df=len(used) - 2,
            p=p[peak],
            p_corrected=p_fdr[peak],
            correction="FDR",
        )
        result = test_table.add(
            "Strongest correlation of speed with skeleton FA", effect=band, subjects=used, compute=test
        )
        where = listing(peaks.loc[peaks["band"] == band, "tract"].dropna().unique(), 4)
        paragraphs.append(
            f"In {band}, the correlation of scalp speed with FA passes FDR at {significant.sum()} of "
            f"{len(r)} skeleton voxels{f' ({where})' if where else ''}; at the strongest, {result}."
        )
    paragraphs.append(
        f"A peak's r is inflated, since it is the largest of {correlation.r.shape[1]}, and FDR lets false "
        "tracts through where the data have heavy tails. " + _against_chance(links, "absolute peak r")
    )
    caption = (
        "Table 1. The peak of each cluster in which FA correlates with scalp speed (FDR 5%). A peak's r is "
        "inflated: permuted_r is what unrelated subjects give, and p_peak how often they reach this one."
    )
    return Outcome(
        paragraphs=paragraphs,
        test_table=test_table,
        tables=[Table(name="table_1", caption=caption, rows=peaks)],
        figure_data={"correlation": correlation._asdict(), "skeleton": skeleton._asdict()},
        arrays={
            "participant_id": used,
            "skeleton_fa": [fa[name] for name in used],
            "positions_mm": skeleton.positions(),
        },
        images={"skeleton_correlation": correlation.to_image(skeleton)},
        derived={"tracts": to_rows(links)},
    )


def _add_permuted(peaks: pd.DataFrame, links: list[Link]) -> pd.DataFrame:
    by_band = {link.band: link.permuted for link in links}
    permuted = [by_band[band] for band in peaks["band"]]
    return peaks.assign(
        permuted_r=[null.chance_r for null in permuted],
        p_peak=[share_reaching(null.r, abs(r)) for null, r in zip(permuted, peaks["r"], strict=True)],
    )


def _against_chance(links: list[Link], name: str) -> str:
    bands = "; ".join(
        f"in {link.band} {link.permuted.r[0]:.2f} against {link.permuted.chance_r:.2f} "
        f"({format_p(link.permuted.p)})"
        for link in links
    )
    return f"The {name}, against its mean with the subjects permuted: {bands}."
