"""The scalp speeds to quote: small arrays from each subject's data, and estimates from all of those."""

from scalpwaves.speeds.arrays import is_speed_array
from scalpwaves.speeds.evoked import path_speeds, target_speeds
from scalpwaves.speeds.evoked_arrays import evoked_speed_arrays
from scalpwaves.speeds.ongoing import faster_p, ongoing_speeds
from scalpwaves.speeds.ongoing_arrays import ongoing_speed_arrays
from scalpwaves.speeds.result import Speed

__all__ = [
    "Speed",
    "evoked_speed_arrays",
    "faster_p",
    "is_speed_array",
    "ongoing_speed_arrays",
    "ongoing_speeds",
    "path_speeds",
    "target_speeds",
]
