"""The MRI steps of fusion, each a job of its own. They return arrays or an image."""

from typing import Any

import numpy as np

from scalpwaves.methods.common.study import StageInput
from scalpwaves.methods.fusion.settings import Settings
from scalpwaves.mri.bold import reduce_bold
from scalpwaves.mri.dual import map_networks
from scalpwaves.mri.ica import Networks, find_networks
from scalpwaves.mri.skeleton import Skeleton, build_skeleton, project_fa
from scalpwaves.mri.tensor import prepare_fa


def load(kind: type, given: Any) -> Any:
    with np.load(given) as arrays:
        return kind(**arrays)


def bold(settings: Settings, given: StageInput) -> Any:
    return reduce_bold(
        settings.find_bold(given.root, given.subject), settings.drop_volumes, settings.smoothing_mm
    )._asdict()


def networks(settings: Settings, given: StageInput) -> Any:
    return find_networks(given.files["bold"], given.seed, settings.n_networks, settings.n_repeats)._asdict()


def maps(settings: Settings, given: StageInput) -> Any:
    runs = settings.find_bold(given.root, given.subject)
    return map_networks(
        runs, load(Networks, given.file("networks")), settings.drop_volumes, settings.smoothing_mm
    )._asdict()


def fa(settings: Settings, given: StageInput) -> Any:
    found = settings.find_diffusion(given.root, given.subject)
    assert found
    return prepare_fa(found, given.root / settings.fa_template if settings.fa_template else None)[0]


def skeleton(settings: Settings, given: StageInput) -> Any:
    return build_skeleton(given.files["fa"], settings.fa_threshold, settings.search_mm)._asdict()


def projection(settings: Settings, given: StageInput) -> Any:
    return {"fa": project_fa(given.file("fa"), load(Skeleton, given.file("skeleton")))}
