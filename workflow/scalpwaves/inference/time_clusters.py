"""Cluster tests of direction over time: against the baseline, and for each effect of the factors.

Forward minus backward is a ratio, which moves when standing alpha does. So the lagged power gets a cluster
test of its own, and a stretch of time counts only where both have a cluster.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from scalpwaves.errors import NotTestableError
from scalpwaves.inference.study import Study
from scalpwaves.params.over_time import OverTime
from scalpwaves.stats.anova import Effect, Groups, list_effects, number_groups, to_wide, with_levels
from scalpwaves.stats.clusters import Cluster
from scalpwaves.stats.spectral_clusters import find_spectral_clusters
from scalpwaves.stats.test_table import ALPHA

COURSE = "time_course"  # the subjects' table, by cell and time
ONE_POINT = "the epoch holds only one window, and so no time course"
AGAINST_BASELINE = Effect("against baseline", np.ones((1, 1)), ())


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """One of the measure's clusters, or the part of it that a cluster of the lagged power shares."""

    cluster: Cluster
    times: np.ndarray
    p_flow: float = 1.0

    @property
    def p(self) -> float:
        return max(self.cluster.p, self.p_flow)


@dataclass(frozen=True, kw_only=True)
class TimeTest:
    effect: Effect
    times: np.ndarray  # those that are tested
    subjects: pd.Index
    clusters: list[Cluster] = field(default_factory=list)  # the measure's, the heaviest first
    stretches: list[Stretch] = field(default_factory=list)  # the significant first, and then by mass
    failure: str | None = None

    @property
    def clearest_times(self) -> np.ndarray:
        return self.stretches[0].times if self.stretches else self.times


def name_span(times: np.ndarray) -> str:
    return f"{times[0]:g} s" if len(times) == 1 else f"{times[0]:g} to {times[-1]:g} s"


def shared_course(study: Study) -> pd.DataFrame:
    """A subject who was recorded at another rate may have a last window that the others lack."""
    rows = study.tables[COURSE]
    present = rows.groupby("time_s")["participant_id"].transform("nunique")
    return rows[present == rows["participant_id"].nunique()]


def minus_baseline(study: Study[OverTime], column: str) -> pd.DataFrame:
    """Return subjects x times, over all cells, less each subject's mean in the baseline."""
    wide = shared_course(study).groupby(["participant_id", "time_s"])[column].mean().unstack()
    baseline = study.params.find_baseline(wide.columns.to_numpy())
    return wide.sub(wide.loc[:, baseline].mean(axis=1), axis=0)


def compare_with_baseline(study: Study[OverTime]) -> TimeTest:
    params = study.params
    measure, flow = (minus_baseline(study, name) for name in (params.direction_measure[0], "flow_percent"))
    times = measure.columns.to_numpy()
    baseline = params.find_baseline(times)
    tested = times[(times > 0) & ~baseline & params.clear_of_edges(times)]
    test = TimeTest(effect=AGAINST_BASELINE, times=tested, subjects=measure.index)
    if not baseline.any():
        return replace(test, failure=params.why_no_baseline)
    if not len(tested):
        return replace(test, failure="no point after the event can be set against the baseline")
    return _search(test, measure[tested].dropna(), flow[tested], None, study.seed)


def compare_levels(study: Study[OverTime]) -> list[TimeTest]:
    """Test each effect over the whole epoch. No baseline is taken off, since levels may differ in it."""
    if not (study.within or study.groups is not None):
        return []
    rows = shared_course(study)
    column = study.params.direction_measure[0]
    factors = ["time_s", *study.within]
    measure = with_levels(to_wide(rows, column, factors).dropna(), study.groups)
    tests = []
    for effect in list_effects(to_wide(rows, column, study.within).columns, study.groups):
        # A share of the subject's power evens subjects out, but groups may differ in that very power.
        flow = to_wide(rows, "flow_uv2" if effect.between else "flow_percent", factors)
        test = TimeTest(effect=effect, times=np.unique(rows["time_s"]), subjects=measure.index)
        if len(test.times) == 1:  # the contrasts test just that
            tests.append(replace(test, failure=ONE_POINT))
        else:
            tests.append(_search(test, measure, flow, study.groups, study.seed))
    return tests


def _search(
    test: TimeTest, measure: pd.DataFrame, flow: pd.DataFrame, labels: pd.DataFrame | None, seed: int
) -> TimeTest:
    """Each table has a row per subject, and the cells of one time after those of another."""
    test = replace(test, subjects=measure.index)
    shape = (len(measure), len(test.times), len(test.effect.contrasts))
    values, flows = (table.loc[measure.index].to_numpy(float).reshape(shape) for table in (measure, flow))
    try:
        groups = number_groups(labels, measure.index)
        clusters = find_spectral_clusters(values, test.effect, groups, seed)
    except NotTestableError as reason:
        return replace(test, failure=str(reason))
    if test.effect is not AGAINST_BASELINE:  # a sign would only follow the order of the levels
        clusters = [replace(cluster, mass=abs(cluster.mass)) for cluster in clusters]
    of_flow = find_spectral_clusters(flows, test.effect, groups, seed) if clusters else []
    stretches = []
    for cluster in clusters:
        for other in of_flow:
            shared = cluster.mask & other.mask
            if shared.any() and _agree(values[:, shared], flows[:, shared], test.effect, groups):
                stretches.append(Stretch(cluster=cluster, times=test.times[shared], p_flow=other.p))
        stretches.append(Stretch(cluster=cluster, times=test.times[cluster.mask]))
    return replace(test, clusters=clusters, stretches=sorted(stretches, key=_rank))


def _agree(values: np.ndarray, flows: np.ndarray, effect: Effect, groups: Groups) -> bool:
    """Compare time by time, since one cluster of F values can hold patterns of both signs."""
    pairs = zip(values.swapaxes(0, 1), flows.swapaxes(0, 1), strict=True)
    return sum(effect.pattern(one, groups) @ effect.pattern(other, groups) for one, other in pairs) > 0


def _rank(stretch: Stretch) -> tuple[float, ...]:
    if stretch.p < ALPHA:
        return stretch.p, -len(stretch.times)
    return 1, -abs(stretch.cluster.mass), stretch.p_flow
