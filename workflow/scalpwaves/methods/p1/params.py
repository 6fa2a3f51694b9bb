from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import model_validator

from scalpwaves.data.surrogate_kinds import SurrogateKind
from scalpwaves.features.params import P1Params, describe_evoked_checks
from scalpwaves.inference.papers import HIMMELSTOSS_2015
from scalpwaves.params.base import WithReactionTimes
from scalpwaves.params.declarations import About, Done, Needs, Products, TrialMeasure
from scalpwaves.params.electrodes import Electrode, Electrodes
from scalpwaves.settings import GROUP_ONLY, Band, Interval, Positive
from scalpwaves.words import in_seconds, span

PERIODS_S = (-0.5, 0.5)  # the five peaks that periods are measured between, and the narrow filter's reach


class P1(WithReactionTimes, P1Params):
    """The P1 of the evoked response as a travelling alpha wave.

    Finds the P1 in each electrode's alpha-filtered average, and tests its lag between the site where it comes
    first and the site where it comes last. Prestimulus power and alpha periods are measured beside it.

    Needs epochs around a visual stimulus, ideally from -1 to 1.4 s, and two or more posterior electrodes.

    References
    ----------
    Himmelstoss et al. (2015). Front Hum Neurosci 9:302. doi:10.3389/fnhum.2015.00302

    Examples
    --------
    >>> import scalpwaves as sw
    >>> method = sw.P1(electrodes=["PO7", "PO8", "Oz", "Pz"], window_ms=(80, 160))
    """

    about = About(
        question="Does the P1 travel over the back of the head, and does earlier activity set its timing?",
        source="Himmelstoss et al. 2015",
        reference=HIMMELSTOSS_2015,
    )
    surrogates_follow_measure = True

    trial_measures = {"lag_ms": TrialMeasure(label="The P1's lag", unit="ms", surrogate="standing")}
    measures_trials = False

    method: Literal["p1"] = "p1"
    trailing: Annotated[Electrode | None, GROUP_ONLY] = None
    """The group's trailing site. By default, the one that is most often last."""
    power_window_ms: Interval = (-100.0, 200.0)
    """Where the paper's prestimulus power is taken. It contains the P1 itself."""
    before_window_ms: Interval = (-200.0, 0.0)
    """The truly prestimulus window that is reported beside it."""
    subdelta_max_hz: Positive = 2.5
    """The top of the subdelta band, whose bottom is the cleaning's high-pass."""
    rest_task: str | None = "auto"
    """The eyes-closed task for the alpha frequency. auto looks for eyesclosed or rest; null uses
    prestimulus data.
    """
    iaf_electrodes: Electrodes = ("P3", "P4", "PO3", "PO4")
    """Whose alpha peaks are averaged, as far as they are among electrodes; if none is, all are."""
    iaf_hz: Band = (7.0, 14.0)
    """Where the individual alpha frequency may lie."""
    accuracy_column: str = "correct"
    """The events.tsv column that holds 1 or true for a correct response, if there is one."""

    @model_validator(mode="after")
    def _has_two_sites_and_its_windows(self) -> Self:
        windows = {name: in_seconds(getattr(self, name)) for name in ("power_window_ms", "before_window_ms")}
        self.require_inside_epoch(
            **{name: window for name, window in windows.items() if not self.lacks(*window)}
        )
        if len(self.electrodes) < 2:
            raise ValueError("electrodes must name at least two.")
        if self.trailing and (self.trailing not in self.electrodes or self.trailing == self.leading):
            raise ValueError("trailing must be among electrodes, and not the leading site.")
        return self

    @property
    def surrogate_kinds(self) -> tuple[SurrogateKind, ...]:
        return ("standing",)

    @property
    def no_power(self) -> str | None:
        return self.lacks(*in_seconds(self.power_window_ms))

    @property
    def no_power_before(self) -> str | None:
        """That power is measured from the level in as long a time before its window."""
        start, stop = in_seconds(self.before_window_ms)
        return self.lacks(2 * start - stop, stop)

    @property
    def no_periods(self) -> str | None:
        return self.lacks(*PERIODS_S)

    def epoch_limits(self) -> dict[str, str | None]:
        return {
            "power in the paper's window": self.no_power,
            "power before the stimulus": self.no_power_before,
            "alpha periods": self.no_periods,
        }

    def needs(self) -> Needs:
        return replace(super().needs(), optional=None, ears=True, drift=True)

    def method_products(self) -> Products:
        return Products(
            subject_table="peaks",
            tables=("electrodes", "latency_differences", "behaviour", "fixed_components"),
            figures=(
                "figure_1b_erps",
                "figure_1c_sites",
                "figure_1d_power",
                "figure_1e_periods",
                "latency_differences",
                "fixed_components",
            ),
        )

    def describe(self) -> str:
        trailing = f"set to {self.trailing}" if self.trailing else "the one that most often had the latest"
        return f"{self.describe_p1()} The trailing site was {trailing}."

    def describe_done(self, done: Done) -> list[str]:
        sentences = []
        if done.tested("ANOVA of the lag"):
            sentences.append("Factors were tested on the lag between these two sites.")
        windows = [] if self.no_power else [f"at {span(self.power_window_ms)} ms"]
        if not self.no_power_before:
            windows.append(
                f"at {span(self.before_window_ms)} ms, from data that ended with that window, with the "
                "high-pass undone where its effect was known"
            )
        if windows:
            sentences.append(f"Prestimulus power was the mean rectified average {', and '.join(windows)}.")
        if done.measured("Alpha period"):
            sentences.append(
                "Alpha periods were measured from peak to peak in the average filtered to the individual "
                "alpha frequency ± 1 Hz."
            )
        return [*sentences, *describe_evoked_checks(done)]
