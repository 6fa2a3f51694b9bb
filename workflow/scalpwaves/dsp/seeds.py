"""Random streams that depend on what they are for, never on job order or core count."""

import hashlib

import numpy as np


def derive_seed(seed: int, *purpose: str) -> int:
    return int.from_bytes(hashlib.sha256(repr((seed, *purpose)).encode()).digest()[:4], "big")


def stream(seed: int, *purpose: str) -> np.random.Generator:
    return np.random.default_rng(derive_seed(seed, *purpose))
