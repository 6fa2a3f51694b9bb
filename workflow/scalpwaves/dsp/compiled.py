"""Loops that NumPy cannot express, compiled by numba and kept on disk for later processes.

numba notices a change only in a loop's own file. So a loop calls nothing of ours from another file, and reads
no constant from one. Inner loops run over neighbouring values from index 0, which lets them be vectorised.
"""

from collections.abc import Callable
from typing import Any

import numba

# Fused multiply-adds are the one liberty taken: NaN, infinity and the order of sums are respected.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
Loop = Callable[..., Any]


def compiled(*signatures: str) -> Callable[[Loop], Loop]:
    """Compile on import, so that all jobs inherit the code from the process that they are forked from."""

    def decorate(function: Loop) -> Loop:
        try:
            return numba.njit(list(signatures), cache=True, **OPTIONS)(function)
        except Exception:  # the cache has no folder, is damaged or cannot be written; other errors recur
            return numba.njit(list(signatures), **OPTIONS)(function)

    return decorate


def inlined(function: Loop) -> Loop:
    """For a helper of loops in the same file."""
    return numba.njit(inline="always", **OPTIONS)(function)
