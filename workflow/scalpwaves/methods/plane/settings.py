from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scalpwaves.cleaning.settings import PANG, Cleaning
from scalpwaves.methods.common.settings import About, Analysis, Electrodes, Needs, Products, name_band, span
from scalpwaves.settings import MAX_SURROGATES, Band, Positive


class Settings(Analysis):
    about = About(
        "In which direction, at any angle, does the band's phase sweep over the scalp, and how fast?",
        "circular-linear regression",
        "",
    )

    method: Literal["plane"] = "plane"
    cleaning: Cleaning = PANG
    """Defaults to the cleaning of fft2d."""
    electrodes: Annotated[Electrodes, Field(min_length=8)] | None = None
    """The electrodes to fit. By default, all on the scalp."""
    band_hz: Band = (8.0, 13.0)
    """The band."""
    step_s: Positive = 0.1
    """The time between fits."""
    min_speed_m_per_s: Annotated[float, Field(ge=0.1)] = 1.0
    """The slowest wave sought. The electrodes' spacing may set a higher limit."""
    n_shuffles: Annotated[int, Field(ge=100, le=MAX_SURROGATES)] = 1000
    """Fits with shuffled positions, spread over the data. A fit is a wave if it exceeds their 95th
    percentile.
    """

    @model_validator(mode="after")
    def _has_padding(self) -> Self:
        self.require_padding(self.reach_s)
        return self

    @property
    def reach_s(self) -> float:
        return 2 / (self.band_hz[1] - self.band_hz[0])

    @property
    def band_name(self) -> str:
        return name_band(self.band_hz)

    def needs(self) -> Needs:
        shortest_s = 2 * self.reach_s + self.step_s
        return Needs(self.electrodes, highest_hz=self.band_hz[1], shortest_s=shortest_s, ears=True)

    def products(self) -> Products:
        figures = ["directions", "wave"]
        if self.events:
            figures.append("time_course")
        return Products("fits", ("waves",), tuple(figures), animations=("wave",))

    def describe(self) -> str:
        return (
            f"Every {self.step_s * 1000:g} ms a plane was fitted by circular-linear regression to the "
            f"{span(self.band_hz)} Hz Hilbert phase over an azimuthal equidistant layout. Its fit was the "
            "share of circular variance that the plane explained, and it counted as a wave above the 95th "
            f"percentile of {self.n_shuffles} fits with shuffled positions. Subjects' mean directions "
            "entered a Rayleigh test."
        )
