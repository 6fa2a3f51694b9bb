"""What takes long to build, kept in the user's cache folder."""

import os
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from scalpwaves.cortex.head import Head, build_head
from scalpwaves.cortex.sources import SourceFields, compute_source_fields
from scalpwaves.cortex.surface import Cortex, read_fsaverage

BUILDERS = ("surface.py", "head.py", "sources.py")  # a change in these makes a new file
Arrays = dict[str, np.ndarray]


def cache_folder() -> Path:
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "scalpwaves"
    return Path(os.environ.get("SCALPWAVES_CACHE") or usual)


def read_or_build(name: str, build: Callable[[], Arrays]) -> Arrays:
    code = b"".join(Path(__file__).with_name(builder).read_bytes() for builder in BUILDERS)
    path = cache_folder() / f"{name}_{sha256(code).hexdigest()[:8]}.npz"
    try:
        with path.open("rb") as file:
            return dict(np.load(file))
    except (OSError, ValueError, EOFError, BadZipFile):
        arrays = build()
    try:
        _write(path, arrays)
    except OSError as error:
        advice = "Set SCALPWAVES_CACHE to a folder that you can write to"
        warnings.warn(f"{path} cannot be kept ({error.strerror}). {advice}.", RuntimeWarning, stacklevel=2)
    return arrays


def _write(path: Path, arrays: Arrays) -> None:
    """Another process may be reading or writing the same file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder) / path.name
        np.savez(draft, allow_pickle=False, **arrays)
        draft.replace(path)


@cache
def fsaverage_head() -> Head:
    def build() -> Arrays:
        head = build_head(read_fsaverage())
        return {
            "vertices_m": head.cortex.vertices_m,
            "triangles": head.cortex.triangles,
            "sites": head.sites,
            "leadfield": head.leadfield,
        }

    arrays = read_or_build("head", build)
    return Head(Cortex(arrays["vertices_m"], arrays["triangles"]), arrays["sites"], arrays["leadfield"])


@cache
def fsaverage_sources() -> SourceFields:
    return SourceFields(**read_or_build("sources", lambda: vars(compute_source_fields(fsaverage_head()))))
