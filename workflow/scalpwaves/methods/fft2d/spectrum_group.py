"""Cluster tests along the spectrum."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from scalpwaves.errors import NotTestableError
from scalpwaves.inference.study import Outcome, Study, Table, mean_and_sd
from scalpwaves.methods.fft2d.periods import compared_period
from scalpwaves.methods.fft2d.spectrum import FLOWS, STRENGTHS, TESTED
from scalpwaves.stats.anova import Effect, list_effects, number_groups, to_wide, with_levels
from scalpwaves.stats.basic import Result, format_p
from scalpwaves.stats.clusters import Cluster
from scalpwaves.stats.spectral_clusters import find_spectral_clusters
from scalpwaves.stats.test_table import ALPHA, TestTable
from scalpwaves.viz.surrogate_table import SurrogateTable

NO_CLUSTER = "no frequency passes the cluster-forming threshold"
BROADBAND_FROM_HZ = 25.0
FEWEST_BROADBAND = 10  # frequencies
ONE_SIDED_SHARE = 0.9
MEASURES = {"forward_db": "forward", "backward_db": "backward", TESTED: "forward minus backward"}
DIFFERENCE = Effect("difference", np.ones((1, 1)), ())


@dataclass(frozen=True, kw_only=True)
class ClusterSearch:
    """The clusters of one effect."""

    subjects: pd.Index
    frequencies: np.ndarray
    clusters: list[Cluster]
    failure: str | None = None

    def extent(self, cluster: Cluster) -> str:
        low, high = self.frequencies[cluster.mask][[0, -1]]
        return f"{low:.3g} Hz" if low == high else f"{low:.3g} to {high:.3g} Hz"

    @property
    def significant(self) -> list[Cluster]:
        return [cluster for cluster in self.clusters if cluster.p < ALPHA]

    @property
    def strongest(self) -> np.ndarray:
        """The frequencies of the heaviest cluster, or all if there is none."""
        return self.frequencies[self.clusters[0].mask] if self.clusters else self.frequencies


def analyse_spectrum(study: Study) -> Outcome:
    test_table = study.start_tests()
    rows = study.tables["spectrum"]
    table = mean_and_sd(rows, ["cell", "period", "frequency_hz"], STRENGTHS).assign(in_cluster=False)
    paragraphs = []
    for period in sorted(set(rows["period"])):
        search = search_clusters(study, study.rows("spectrum", period=period), TESTED)
        _record(test_table, f"Clusters over frequency: forward minus backward, {period}", search)
        inside = [hz for cluster in search.significant for hz in search.frequencies[cluster.mask]]
        table["in_cluster"] |= (table["period"] == period) & table["frequency_hz"].isin(inside)
        paragraphs.append(_describe(search, period))
    compared = study.rows("spectrum", period=compared_period(study))
    for column, name in MEASURES.items():
        test = f"Clusters over frequency: {name}"
        if has_both_periods(study):
            _record(
                test_table,
                f"{test}, on minus off",
                search_clusters(study, spectrum_on_minus_off(study), column),
            )
        for effect in list_spectrum_effects(study):
            _record(test_table, f"{test}, by {effect.name}", search_clusters(study, compared, column, effect))
    if "spectrum" in study.surrogates:
        means = study.surrogates["spectrum"].groupby(["cell", "period", "frequency_hz"])[STRENGTHS].mean()
        table = table.join(means.add_prefix("surrogate_"), on=list(means.index.names))
    caption = (
        "Forward and backward strength at each frequency. A cluster's p is not corrected for the other "
        f"claims, so it is no verdict. {SurrogateTable(study, 'spectrum').hint}"
    )
    # In subjects.tsv, the columns of the band keep to the band.
    renamed = {name: f"spectrum_{name}" for name in (*STRENGTHS, *FLOWS)}
    return Outcome(
        paragraphs=paragraphs,
        test_table=test_table,
        subjects={"spectrum": rows.rename(columns=renamed)},
        tables=[Table(name="spectrum", caption=caption, rows=table)],
        figure_data={"spectrum": table},
        biases=warn_of_skew(rows),
    )


def warn_of_skew(rows: pd.DataFrame) -> list[str]:
    """A fixed delay between channels is a lag at every frequency, and grows with it."""
    high = rows[rows["frequency_hz"] >= BROADBAND_FROM_HZ]
    forward = high.groupby("frequency_hz")[TESTED].mean() > 0
    if len(forward) < FEWEST_BROADBAND or max(forward.mean(), 1 - forward.mean()) < ONE_SIDED_SHARE:
        return []
    return [
        f"{'Forward' if forward.mean() > 0.5 else 'Backward'} strength is the larger at nearly every "
        f"frequency above {BROADBAND_FROM_HZ:g} Hz. A very strong rhythm can leak that far. But an amplifier "
        "that samples its channels one after another does this too, and biases every direction."
    ]


def has_both_periods(study: Study) -> bool:
    return {"on", "off"} <= set(study.tables["spectrum"]["period"])


def spectrum_on_minus_off(study: Study) -> pd.DataFrame:
    keys = ["participant_id", "cell", "frequency_hz"]
    columns = [*STRENGTHS, *FLOWS]
    on, off = (study.rows("spectrum", period=period).set_index(keys)[columns] for period in ("on", "off"))
    return (on - off).reset_index()


def list_spectrum_effects(study: Study) -> list[Effect]:
    return list_effects(to_wide(study.tables["spectrum"], TESTED, study.within).columns, study.groups)


def search_clusters(
    study: Study, rows: pd.DataFrame, column: str, effect: Effect = DIFFERENCE
) -> ClusterSearch:
    """A subject who was recorded at a lower rate shortens the spectrum that is tested."""
    factors, labels = ((), None) if effect is DIFFERENCE else (study.within, study.groups)
    highest = rows.groupby("participant_id")["frequency_hz"].max().min()
    rows = rows[rows["frequency_hz"] <= highest]
    frequencies = np.unique(rows["frequency_hz"])
    wide = with_levels(to_wide(rows, column, ["frequency_hz", *factors]).dropna(), labels)
    values = wide.to_numpy().reshape(len(wide), len(frequencies), wide.shape[1] // len(frequencies))
    try:
        clusters = find_spectral_clusters(values, effect, number_groups(labels, wide.index), study.seed)
    except NotTestableError as reason:
        return ClusterSearch(subjects=wide.index, frequencies=frequencies, clusters=[], failure=str(reason))
    return ClusterSearch(subjects=wide.index, frequencies=frequencies, clusters=clusters)


def _record(test_table: TestTable, test: str, search: ClusterSearch) -> None:
    for cluster in search.significant or search.clusters[:1]:
        test_table.add_cluster(test, extent=search.extent(cluster), subjects=search.subjects, cluster=cluster)
    if not search.clusters:
        test_table.add(
            test,
            effect="clusters",
            subjects=search.subjects,
            compute=partial(Result, note=search.failure or NO_CLUSTER),
        )


def _describe(search: ClusterSearch, period: str) -> str:
    start = "Across the spectrum" + ("" if period == "whole" else f" with the stimulus {period}")
    if search.failure:
        return f"{start}, direction is not tested: {search.failure}."
    found = [
        f"{'forward' if cluster.mass > 0 else 'backward'} strength is the larger at "
        f"{search.extent(cluster)} (cluster {format_p(cluster.p)}, before the correction over claims)"
        for cluster in search.significant
    ]
    return f"{start}, {'; '.join(found) or 'no direction is shown to prevail'}."
