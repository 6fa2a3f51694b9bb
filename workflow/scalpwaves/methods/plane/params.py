import math
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scalpwaves.params.band import BandOrIndividual, BandParams
from scalpwaves.params.declarations import About, Done, Needs, PowerBand, Products, TrialMeasure
from scalpwaves.params.electrodes import Electrodes
from scalpwaves.params.over_time import OverTime
from scalpwaves.settings import MAX_SURROGATES, Positive, Share

FEWEST_FOR_SHAPES = 16  # electrodes; two dipoles have 13 free numbers, and fit almost anything on fewer
FEWEST_STEPS = 10  # in a pattern's window; with fewer, noise is coherent too
LAG_MODELS = {
    "no_lags": "no lags",
    "scalp_plane": "a plane on the scalp",
    "two_sources": "two fixed sources",
    "three_sources": "three fixed sources",
    "cortical_wave": "a wave along the cortex",
}
Switch = Literal["auto"] | bool


class Plane(OverTime, BandParams):
    """Waves in any direction, by circular-linear regression of phase on the electrodes' positions.

    Fits a plane to the band's phase at regular times. Direction is where the wave goes, clockwise from above:
    0 degrees is forward, and 90 is to the right. With 16 electrodes or more, it also seeks rotating and
    radial waves. `cortex=True` asks whether a wave along the cortex or fixed sources make the lags.

    Needs continuous data or epochs, and eight or more electrodes that do not lie on one line.

    Examples
    --------
    >>> import scalpwaves as sw
    >>> method = sw.Plane(band_hz=(4, 8), patterns=False)
    """

    about = About(
        question="In which direction, at any angle, does the band's phase sweep over the scalp, and how "
        "fast?",
        source="circular-linear regression",
        reference="",
    )
    paper_cleaning = "pang"
    variable_settings = ("band_hz", "electrodes", "step_s", "min_speed_m_per_s", "epoch_s", "min_trials")
    without_extras = {"patterns": False, "two_sources": False, "cortex": False}

    trial_measures = {
        "contrast_percent": TrialMeasure(
            label="Forward minus backward", unit="%", surrogate="unmixed", flow=("flow", 1)
        ),
        "rightward_percent": TrialMeasure(
            label="The rightward part of waves", unit="%", surrogate="unmixed", flow=("rightward_flow", 1)
        ),
    }

    method: Literal["plane"] = "plane"
    electrodes: Annotated[Electrodes, Field(min_length=8)] | None = None
    """The electrodes to fit. By default, all on the scalp."""
    band_hz: BandOrIndividual = (8.0, 13.0)
    """The band. individual is each subject's alpha peak ± 2 Hz, and excludes a subject who has none."""
    step_s: Positive = 0.1
    """The time between fits."""
    min_speed_m_per_s: Annotated[float, Field(ge=0.1)] = 1.0
    """The slowest wave sought. The electrodes' spacing may set a higher limit."""
    n_shuffles: Annotated[int, Field(ge=100, le=MAX_SURROGATES)] = 1000
    """Fits with shuffled positions, spread over the data. A fit is a wave if it exceeds their 95th
    percentile.
    """
    patterns: Switch = "auto"
    """Seek rotating and radial waves. They need 16 electrodes and ten steps a window; auto leaves them
    out where those are lacking.
    """
    pattern_window_s: Annotated[float, Field(ge=1, le=60)] = 4.0
    """About how long a pattern's window is. None is longer than its trial or stretch."""
    min_pattern_coherence: Share = 0.6
    """The lagged coherence from which a window counts toward a pattern's share of time."""
    two_sources: Switch = "auto"
    """Fit two dipoles to each subject's prevailing wave, for a table and a figure that are not in the
    report. auto leaves that out below 16 electrodes.
    """
    cortex: bool = False
    """Compare models of what makes the lags, among them a wave along a folded cortex. It needs 16
    electrodes and the package nilearn.
    """

    @model_validator(mode="after")
    def _has_padding(self) -> Self:
        self.require_padding(self.reach_s)
        return self

    @model_validator(mode="after")
    def _shapes_have_enough_data(self) -> Self:
        if self._demanded and self.electrodes and len(self.electrodes) < FEWEST_FOR_SHAPES:
            raise ValueError(
                f"{self._demanded} needs at least {FEWEST_FOR_SHAPES} electrodes. List more, or set it to "
                "false."
            )
        if self.patterns is True and not self.fills_pattern_windows:
            raise ValueError(
                f"For patterns, {self.patterns_need}. Lower step_s, or widen pattern_window_s or epoch_s."
            )
        return self

    @property
    def longest_window_s(self) -> float:
        epoch_s = self.epoch_s[1] - self.epoch_s[0] + self.step_s if self.events else math.inf
        return min(self.pattern_window_s, epoch_s)

    @property
    def fills_pattern_windows(self) -> bool:
        return self.longest_window_s >= FEWEST_STEPS * self.step_s - 1e-9

    @property
    def patterns_need(self) -> str:
        if self.fills_pattern_windows:
            return f"it needs at least {FEWEST_FOR_SHAPES} electrodes"
        return f"a window and an epoch must hold {FEWEST_STEPS} steps of step_s"

    @property
    def _demanded(self) -> str:
        return " and ".join(
            name for name in ("patterns", "two_sources", "cortex") if getattr(self, name) is True
        )

    @property
    def steepest_rad_per_m(self) -> float:
        return 2 * math.pi * self.band[1] / self.min_speed_m_per_s

    @property
    def reach_s(self) -> float:
        low_hz, high_hz = self.highest_band
        return 2 / (high_hz - low_hz)

    @property
    def smear_s(self) -> float:
        return self.reach_s / 2  # the first zero of the filter's envelope

    def needs(self) -> Needs:
        shortest_s = 2 * self.reach_s + self.step_s
        needs = Needs(
            electrodes=self.electrodes,
            highest_hz=self.highest_hz,
            shortest_s=shortest_s,
            ears=True,
            cortex=self.cortex,
        )
        if not self._demanded:
            return needs
        return replace(needs, fewest=(FEWEST_FOR_SHAPES, f"Set {self._demanded} to false."))

    def power_band(self) -> PowerBand:
        return PowerBand(band_hz=self.highest_band, electrodes=self.electrodes)

    def method_products(self) -> Products:
        figures = ["directions", "wave"]
        shapes = [name for name in ("patterns", "two_sources") if getattr(self, name)]
        tables = ["waves"]
        if self.cortex:
            tables += ["lag_models", "cortical_wave"]
            figures.append("lag_models")
        return Products(
            subject_table="fits",
            tables=(*tables, *shapes),
            figures=(*figures, *shapes),
            animations=("wave",),
            not_in_report=("two_sources",),
        )

    def describe(self) -> str:
        return self.describe_band() + (
            f"Every {self.step_s * 1000:g} ms a plane was fitted by circular-linear regression to the "
            f"{self.band_in_full} Hilbert phase over an azimuthal equidistant layout. Its fit was the "
            "share of circular variance that the plane explained, and it counted as a wave above the 95th "
            f"percentile of {self.n_shuffles} fits with shuffled positions (after Zhang et al. 2018). "
            "Forward minus backward was the percentage of fits that were waves within 90° of forward, minus "
            "the percentage that were other waves."
        )

    def describe_done(self, done: Done) -> list[str]:
        sentences = []
        if done.tested("Rayleigh"):
            sentences.append("Subjects' mean directions entered a Rayleigh test.")
        sentences += super().describe_done(done)
        if "patterns" in done.tables:
            sentences.append(
                f"The imaginary cross-spectrum of windows of up to about {self.longest_window_s:g} s was "
                "matched with templates of plane, rotating and radial waves."
            )
        if "lag_models" in done.tables:
            sentences.append(
                "A plane on the scalp, two and three fixed patches with lags, and a wave along the cortex "
                "of fsaverage (Fischl et al. 1999), in a three-layer boundary element model, were each "
                "fitted to the imaginary cross-spectrum of half of a subject's data, and correlated with "
                "that of the other half."
            )
        return sentences
