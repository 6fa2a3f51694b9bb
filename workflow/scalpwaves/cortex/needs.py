"""The one optional package. The config's check imports this, so it stays light."""

from importlib.util import find_spec

from scalpwaves.errors import InputError


def require_nilearn(what: str) -> None:
    if not (find_spec("nilearn") and find_spec("nibabel")):
        raise InputError(f"{what} needs the brain surfaces that come with nilearn: pip install nilearn")
