import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from scalpwaves.data.design import Sides
from scalpwaves.methods.fft2d.parallel_params import Line, OptionalLines
from scalpwaves.params.band import HALF_WIDTH_HZ, BandOrIndividual, BandParams
from scalpwaves.params.declarations import About, Done, Needs, PowerBand, Products, TrialMeasure
from scalpwaves.params.over_time import OverTime
from scalpwaves.settings import MAX_SURROGATES, Band, Interval, Positive
from scalpwaves.words import all_of, counted, span, span_ms

MIDLINE = ("Oz", "POz", "Pz", "CPz", "Cz", "FCz", "Fz")
LINES: dict[str, Sequence[str]] = {
    "front": ("CPz", "Cz", "FCz", "Fz", "AFz"),
    "front right": ("CPz", "C2", "FC4", "F6", "AF8"),
    "right": ("CPz", "CP2", "CP4", "CP6", "TP8"),
    "back right": ("CPz", "P2", "P4", "P6", "PO8"),
    "back": ("CPz", "Pz", "POz", "Oz", "Iz"),
    "back left": ("CPz", "P1", "P3", "P5", "PO7"),
    "left": ("CPz", "CP1", "CP3", "CP5", "TP7"),
    "front left": ("CPz", "C1", "FC3", "F5", "AF7"),
}
SHORTEST_WINDOW_S = 0.3  # three cycles of alpha
SPECTRUM_HZ = (2.0, 45.0)


class FFT2D(OverTime, BandParams):
    """Forward and backward waves along a line of electrodes, by a 2D Fourier transform.

    Transforms each window over electrodes and time, and compares the band's amplitude in the two directions.
    Forward is from the back of the head to the front, and is positive in `contrast_db`. It gives no speed.

    Needs continuous data or epochs, and a line of three or more electrodes: by default Oz to Fz.

    References
    ----------
    Pang, Alamia and VanRullen (2020). eNeuro 7(6). doi:10.1523/ENEURO.0218-20.2020

    Examples
    --------
    >>> import scalpwaves as sw
    >>> method = sw.FFT2D(band_hz=(8, 13), electrodes=["O1", "P3", "C3", "F3", "Fp1"])
    """

    about = About(
        question="Do alpha waves run forward or backward along the head, and does that change with the "
        "stimulus?",
        source="Pang et al. 2020",
        reference="Pang Z, Alamia A, VanRullen R (2020). Turning the stimulus on and off changes the "
        "direction of α traveling waves. eNeuro 7(6). doi:10.1523/ENEURO.0218-20.2020",
    )
    paper_cleaning = "pang"
    variable_settings = ("band_hz", "electrodes", "window_s", "epoch_s", "min_trials")
    without_extras = {"lines": {}, "spectrum_hz": None}

    trial_measures = {
        "contrast_db": TrialMeasure(
            label="Forward minus backward", unit="dB", surrogate="unmixed", flow=("flow", 1)
        ),
        "forward_db": TrialMeasure(
            label="Forward strength", unit="dB", surrogate="unmixed", of_lags=False, flow=("flow", 1)
        ),
        "backward_db": TrialMeasure(
            label="Backward strength", unit="dB", surrogate="unmixed", of_lags=False, flow=("flow", -1)
        ),
    }

    method: Literal["fft2d"] = "fft2d"
    epoch_s: Interval = (-0.5, 10.0)
    """The analysed time around each event."""
    padding_s: Annotated[float, Field(ge=0, le=30)] = 0.0
    """Further data that must be unbroken on both sides of the epoch. This method needs none."""
    electrodes: Line = MIDLINE
    """The line of electrodes, from back to front."""
    band_hz: BandOrIndividual = (8.0, 13.0)
    """The temporal frequencies searched, both ends included. individual takes those around each subject's
    alpha peak, and excludes a subject who has none.
    """
    window_s: Positive = 1.0
    """The window length. Windows overlap by half."""
    stimulus_s: Positive = 5.0
    """How long the stimulus is on. A window is on if its centre is after the event and no later than this."""
    n_shuffles: Annotated[int, Field(ge=1, le=MAX_SURROGATES)] | None = None
    """Random electrode orders for the null. By default all orders up to seven electrodes, and 100 above."""
    lines: dict[str, Line] = LINES
    """Lines from the centre outward for Figure 4, each interpolated to seven points. One that the cap
    lacks is left out.
    """
    spectrum_hz: Band | None = SPECTRUM_HZ
    """The range of the spectrum; null leaves it out. It ends at the cleaning's low-pass, and the default
    below Nyquist too.
    """
    parallel_lines: OptionalLines = None
    """Lines on each hemisphere and across the head: true, or a section. Their electrodes are then tested for
    artifacts too.
    """

    @model_validator(mode="after")
    def _windows_fit(self) -> Self:
        if self.is_individual and self.window_s < SHORTEST_WINDOW_S:
            raise ValueError(f"An individual band needs window_s of at least {SHORTEST_WINDOW_S:g}.")
        low_hz, high_hz = self.highest_band
        if high_hz * self.window_s // 1 < low_hz * self.window_s:
            raise ValueError(
                "No frequency of so short a window lies in band_hz. Widen the band, or raise window_s."
            )
        if self.events and self.epoch_s[1] - self.epoch_s[0] < self.window_s:
            raise ValueError("epoch_s is shorter than window_s.")
        if self.spectrum_hz and not self.spectrum_frequencies and self.spectrum_hz != SPECTRUM_HZ:
            raise ValueError(
                "No frequency of the windows lies in spectrum_hz and below the low-pass. Change it, or "
                "raise window_s."
            )
        if self.parallel_lines and self.parallel_lines.sides and not self.events:
            raise ValueError("parallel_lines.sides needs events, since each trial has its side.")
        return self

    @property
    def _bins_each_side(self) -> int:
        return math.floor(HALF_WIDTH_HZ * self.window_s + 1e-6)

    def band_around(self, peak_hz: float) -> tuple[float, float]:
        """Give everyone equally many frequencies, since strength is the largest amplitude among them."""
        nearest = math.floor(peak_hz * self.window_s + 0.5)
        reach = self._bins_each_side + 0.5
        return round((nearest - reach) / self.window_s, 6), round((nearest + reach) / self.window_s, 6)

    def describe_width(self) -> str:
        count = 2 * self._bins_each_side + 1
        return f"the transform's {counted(count, 'frequency bin')} nearest to the peak"

    @property
    def spectrum_frequencies(self) -> list[float]:
        if not self.spectrum_hz:
            return []
        low, high = (edge * self.window_s for edge in self.spectrum_hz)
        high = min(high, (self.lowpass_hz or math.inf) * self.window_s)  # above it, only leakage is left
        cycles = range(max(math.ceil(low - 1e-6), 1), math.floor(high + 1e-6) + 1)
        return [count / self.window_s for count in cycles]

    @property
    def smear_s(self) -> float:
        return self.window_s / 2

    def power_band(self) -> PowerBand:
        has_on = self.epoch_s[0] < self.stimulus_s and self.epoch_s[1] > 0
        on_s = (max(self.epoch_s[0], 0), min(self.epoch_s[1], self.stimulus_s))
        window_s = on_s if has_on else None
        return PowerBand(band_hz=self.highest_band, electrodes=self.electrodes, window_s=window_s)

    @property
    def sides(self) -> Sides | None:
        return self.parallel_lines.sides if self.parallel_lines else None

    def changes_for(self, epoch_s: tuple[float, float]) -> dict[str, Any]:
        """A window must fit after the event. One that would straddle it from the start is left out."""
        start, stop = epoch_s
        if start >= 0 or stop <= 0:
            return {"window_s": min(self.window_s, _in_tenths(stop - start))}
        window_s = min(self.window_s, _in_tenths(max(stop, -start)))
        return {"window_s": window_s, "epoch_s": (start if -start >= window_s else 0.0, stop)}

    def why_no_period(self, period: str) -> str:
        return (
            f"no window has the stimulus {period}, with epochs of {span_ms(self.epoch_s)} and stimulus_s of "
            f"{self.stimulus_s:g}"
        )

    def epoch_limits(self) -> dict[str, str | None]:
        start, stop = self.epoch_s
        step = self.window_s / 2
        centres = (round(start + step * count, 6) for count in range(1, int((stop - start) / step + 1e-6)))
        periods = {"on" if 0 < centre <= self.stimulus_s else "off" for centre in centres}
        return {
            f"waves {when} stimulation, or a shift by the stimulus": self.why_no_period(period)
            for period, when in (("on", "during"), ("off", "without"))
            if period not in periods
        }

    def needs(self) -> Needs:
        optional = tuple(dict.fromkeys(name for line in self.lines.values() for name in line))
        chosen_hz = self.spectrum_hz[1] if self.spectrum_hz and self.spectrum_hz != SPECTRUM_HZ else 0
        needs = Needs(
            electrodes=self.electrodes,
            optional=None if self.movie else optional,
            back_to_front=(self.electrodes,),
            highest_hz=max(self.highest_hz, chosen_hz),
            shortest_s=self.window_s,
            stimulus_s=self.stimulus_s,
        )
        if not (lines := self.parallel_lines):
            return needs
        return replace(
            needs,
            electrodes=tuple(dict.fromkeys((*self.electrodes, *lines.electrodes))),
            setting="electrodes or parallel_lines",
            back_to_front=(self.electrodes, *lines.left, *lines.on_the_right),
            left_to_right=lines.across,
            on_the_left=lines.left,
            on_the_right=lines.on_the_right,
        )

    def method_products(self) -> Products:
        figures = ["figure_2ab_example", "figure_3b_periods", "figure_3cd_correlation"]
        if self.events:
            figures += ["figure_2cd_null", "figure_3a_time_course"]
        if self.lines:
            figures.append("figure_4_lines_1")  # the data decide how many more cells there are
        tables = ["strengths"]
        if self.spectrum_hz:
            tables.append("spectrum")
            figures.append("spectrum")
        if lines := self.parallel_lines:
            tables += ["parallel_lines", "sides"] if lines.sides and lines.left else ["parallel_lines"]
            figures += ["direction_map", "hemispheres"] if lines.left else ["direction_map"]
        return Products(subject_table="windows", tables=tuple(tables), figures=tuple(figures))

    def describe(self) -> str:
        exact = self.n_shuffles is None and len(self.electrodes) <= 7
        orders = "all electrode orders" if exact else f"{self.n_shuffles or 100} random electrode orders"
        periods = (
            f" A window was during stimulation if its centre lay after the event by up to "
            f"{self.stimulus_s:g} s, and otherwise without stimulation."
        )
        return self.describe_band() + (
            f"Half-overlapping {self.window_s:g} s windows of {', '.join(self.electrodes)} were Fourier "
            "transformed over electrodes and time. Forward and backward strength was the largest amplitude "
            f"at {self.band_in_full} in the corresponding quadrant, in dB (10 log10) of its mean over "
            f"{orders}. Direction was judged by forward minus backward."
            f" The transform is that of Alamia and VanRullen 2019.{periods if self.events else ''}"
        )

    def describe_done(self, done: Done) -> list[str]:
        sentences = super().describe_done(done)
        if self.spectrum_hz and "spectrum" in done.tables:
            sentences.append(
                f"Strength was also measured at each frequency from {span(self.spectrum_hz)} Hz, as far "
                "as the sampling rate and any low-pass allowed."
            )
        if done.tested("Clusters over frequency"):
            sentences.append(
                "Forward minus backward under a Hann taper was tested by cluster mass, with random signs of "
                "the subjects' residuals (Freedman and Lane 1983; Maris and Oostenveld 2007)."
            )
        if lines := self.parallel_lines:
            places = {"on each hemisphere": lines.left, "from left to right": lines.across}
            along = [f"{counted(len(group), 'line')} {place}" for place, group in places.items() if group]
            sentences.append(f"The band was also measured along {all_of(along)} (after Alamia et al. 2023).")
        if lines and lines.sides and "sides" in done.tables:
            sentences.append(
                "Each trial's hemispheres were relabelled contralateral and ipsilateral by the column "
                f"{lines.sides.column}."
            )
        return sentences


def _in_tenths(seconds: float) -> float:
    return max(int(seconds * 10 + 1e-6) / 10, SHORTEST_WINDOW_S)
