"""Reading some channels of a cleaned run.

Every epoch, measure and surrogates job does so. MNE would parse all events and convert all channels first.
"""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import mne
import numpy as np
from mne.io.constants import FIFF

HEADER = struct.Struct(">4i")  # of a FIF tag: its kind, type, size and where the next one is
SAMPLE = np.dtype(">f4")
# These leave out samples, or continue in another file.
UNUSUAL = (FIFF.FIFF_DATA_SKIP, FIFF.FIFF_DATA_SKIP_SAMP, FIFF.FIFF_REF_ROLE)


def read_channels(path: Path, channels: Sequence[str]) -> np.ndarray | None:
    """Return channels x samples in volts, as MNE gives them, or None if the file lacks a channel."""
    info = mne.io.read_info(path)
    if not set(channels) <= set(info.ch_names):
        return None
    rows = [info.ch_names.index(name) for name in channels]
    scales = np.array([[info["chs"][row]["range"] * info["chs"][row]["cal"]] for row in rows])
    frame = SAMPLE.itemsize * len(info.ch_names)
    with path.open("rb") as file:
        buffers = _find_buffers(file, frame)
        if not buffers:
            return mne.io.read_raw_fif(path).get_data(list(channels))
        data = np.empty((len(rows), sum(size for _, size in buffers) // frame))
        done = 0
        for position, size in buffers:
            file.seek(position)
            samples = np.frombuffer(file.read(size), SAMPLE).reshape(-1, len(info.ch_names))
            np.multiply(samples.T[rows], scales, out=data[:, done : done + len(samples)])
            done += len(samples)
    return data


def _find_buffers(file: BinaryIO, frame: int) -> list[tuple[int, int]]:
    """Return the position and size of each. Return none unless the file is whole, and as we write it."""
    buffers: list[tuple[int, int]] = []
    while len(header := file.read(HEADER.size)) == HEADER.size:
        kind, data_type, size, following = HEADER.unpack(header)
        if following == FIFF.FIFFV_NEXT_NONE and size == 0:
            return buffers
        if following != FIFF.FIFFV_NEXT_SEQ or size < 0 or kind in UNUSUAL:
            return []
        if kind == FIFF.FIFF_DATA_BUFFER:
            if data_type != FIFF.FIFFT_FLOAT or size % frame:
                return []
            buffers.append((file.tell(), size))
        file.seek(file.tell() + size)
    return []
