"""The speeds to quote: moments of each subject's data, and estimates from all subjects' moments."""

from scalpwaves.methods.common.speeds.evoked import path_speeds, target_speeds
from scalpwaves.methods.common.speeds.evoked_arrays import evoked_moments
from scalpwaves.methods.common.speeds.ongoing import faster_p, ongoing_speeds
from scalpwaves.methods.common.speeds.ongoing_arrays import ongoing_moments
from scalpwaves.methods.common.speeds.result import Speed

__all__ = [
    "Speed",
    "evoked_moments",
    "faster_p",
    "ongoing_moments",
    "ongoing_speeds",
    "path_speeds",
    "target_speeds",
]
