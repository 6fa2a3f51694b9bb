"""Figures 3 to 5 and Table 1 of Qin et al. 2021."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from scalpwaves.errors import NotTestableError, listing
from scalpwaves.methods.common.study import Exhibit, Outcome, Picture, Study, mean_and_sd
from scalpwaves.methods.fusion.settings import Settings, atlas_table
from scalpwaves.methods.fusion.stages import load
from scalpwaves.mri import figures
from scalpwaves.mri.atlas import Atlas, read_atlas
from scalpwaves.mri.ica import Networks
from scalpwaves.mri.lateralisation import Regression, measure_networks, regress_lateralisation
from scalpwaves.mri.skeleton import Skeleton
from scalpwaves.mri.tracts import correlate_speed, list_peaks
from scalpwaves.stats.basic import Result


def analyse(study: Study[Settings]) -> Outcome:
    bands = study.tables["bands"]
    outcome = Outcome(
        [],
        study.ledger(),
        dict(study.tables),
        [
            Exhibit(
                "bands",
                "The centroid in each band.",
                mean_and_sd(bands, ["band"], ["speed_m_per_s", "lateralisation"]),
            )
        ],
        [],
    )
    halves = (
        ("networks", "maps", "BOLD", "lateralisation", _relate_networks),
        ("tracts", "projection", "diffusion data", "speed_m_per_s", _relate_tracts),
    )
    for half, stage, kind, column, relate in halves:
        eeg = bands.pivot(index="participant_id", columns="band", values=column)[
            list(study.settings.bands_hz)
        ]
        have = study.stages.files.get(stage, {})
        try:
            if not have:
                raise NotTestableError(f"no subject has {kind}")
            if without := [name for name in eeg.index if name not in have]:
                outcome.warnings.append(f"Left out of the {half} for lack of {kind}: {listing(without, 50)}.")
            outcome.derived[half] = relate(study, eeg, outcome)
        except NotTestableError as reason:
            outcome.derived[half] = pd.DataFrame({"reason": [str(reason)]})
            outcome.warnings.append(f"The {half} are not tested: {reason}")
            outcome.ledger.add(
                f"EEG against {half}",
                "all bands",
                [name for name in eeg.index if name in have],
                partial(Result, note=str(reason)),
            )
    return outcome


def _atlas(study: Study[Settings], image: Path | None) -> Atlas | None:
    return read_atlas(study.stages.root / image, atlas_table(study.stages.root / image)) if image else None


def _relate_networks(study: Study[Settings], eeg: pd.DataFrame, outcome: Outcome) -> pd.DataFrame:
    """Return, by band and subject, the EEG's lateralisation and what the networks predict for it."""
    networks = load(Networks, study.stages.file("networks"))
    group = measure_networks(
        study.stages.files["maps"],
        networks,
        _atlas(study, study.settings.network_atlas),
        study.settings.keep_networks,
    )
    outcome.subjects["networks"] = group.lateralisation.reset_index().melt(
        "participant_id", var_name="network", value_name="network_lateralisation"
    )
    outcome.exhibits.append(
        Exhibit("components", "The ICA components, and which count as networks.", group.components)
    )
    outcome.pictures.append(
        Picture(
            "figure_3_networks",
            "Figure 3. The networks: mean z inside each one's mask.",
            figures.plot_networks(group, networks),
        )
    )
    for name, values in group.lateralisation.items():
        outcome.ledger.t_test("Network lateralisation against zero", str(name), values, "index")
    regression = regress_lateralisation(eeg, group.lateralisation)
    used = [name for name in eeg.index if name not in regression.left_out]
    _record_regression(regression, used, outcome)
    outcome.exhibits.append(
        Exhibit(
            "regression", "EEG lateralisation regressed on that of the networks.", regression.coefficients
        )
    )
    outcome.pictures.append(
        Picture(
            "figure_4_regression",
            "Figure 4. Regression coefficients with their 95% intervals.",
            figures.plot_regression(regression),
        )
    )
    parts = []
    for band, p in zip(regression.models["band"], regression.models["p_bonferroni"], strict=True):
        betas = regression.coefficients[regression.coefficients["band"] == band].set_index("network")["beta"]
        predicted = group.lateralisation.loc[used] @ betas
        parts.append(
            pd.DataFrame(
                {
                    "band": band,
                    "mri": predicted - predicted.mean() + eeg.loc[used, band].mean(),
                    "eeg": eeg.loc[used, band],
                    "p": p,
                }
            )
        )
    return pd.concat(parts).rename_axis("participant_id").reset_index()


def _record_regression(regression: Regression, used: list[str], outcome: Outcome) -> None:
    links = []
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
        result = outcome.ledger.add("Regression on network lateralisation", model["band"], used, f_test)
        found = []
        for term in regression.coefficients[regression.coefficients["band"] == model["band"]].to_dict(
            "records"
        ):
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
            outcome.ledger.add(f"Coefficients in {model['band']}", term["network"], used, t_test, "beta")
            found += [f"{term['network']}, {'positively' if term['beta'] > 0 else 'negatively'}"] * bool(
                term["significant"]
            )
        links.append(
            f"In {model['band']}, EEG lateralisation follows {'; '.join(found) or 'no single network'} "
            f"({result})."
        )
    outcome.words.append(" ".join(links))


def _relate_tracts(study: Study[Settings], eeg: pd.DataFrame, outcome: Outcome) -> pd.DataFrame:
    """Return, by band and subject, the EEG's speed and the FA at the voxel that follows it most closely."""
    skeleton = load(Skeleton, study.stages.file("skeleton"))
    fa = {name: load(dict, file)["fa"] for name, file in study.stages.files["projection"].items()}
    correlation = correlate_speed(eeg, fa)
    peaks, used = (
        list_peaks(correlation, skeleton, _atlas(study, study.settings.tract_atlas)),
        correlation.subjects,
    )
    outcome.exhibits.append(
        Exhibit(
            "table_1", "Table 1. The peak of each cluster in which FA correlates with speed (FDR 5%).", peaks
        )
    )
    outcome.pictures.append(
        Picture(
            "figure_5_tracts",
            "Figure 5. Where skeleton FA correlates with speed.",
            figures.plot_tracts(correlation, skeleton),
        )
    )
    outcome.images["skeleton_correlation"] = correlation.to_image(skeleton)
    outcome.arrays |= {
        "participant_id": used,
        "skeleton_fa": [fa[name] for name in used],
        "positions_mm": skeleton.positions(),
    }
    parts = []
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
        result = outcome.ledger.add("Strongest correlation of speed with skeleton FA", band, used, test)
        where = listing(peaks.loc[peaks["band"] == band, "tract"].unique(), 4)
        outcome.words.append(
            f"In {band}, speed correlates with FA at {significant.sum()} of {len(r)} skeleton "
            f"voxels{f' ({where})' if where else ''}; at the strongest, {result}."
        )
        parts.append(
            pd.DataFrame(
                {
                    "participant_id": used,
                    "band": band,
                    "mri": [fa[name][peak] for name in used],
                    "eeg": eeg.loc[used, band].to_numpy(),
                    "p": p_fdr[peak],
                }
            )
        )
    return pd.concat(parts)
