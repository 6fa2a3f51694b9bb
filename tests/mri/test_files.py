import subprocess
import sys

import nibabel as nib
import numpy as np
import pytest

from scalpwaves.errors import InputError
from scalpwaves.mri.atlas import read_atlas
from scalpwaves.mri.files import find_bold, find_diffusion
from scalpwaves.mri.images import read_volume


def touch(folder, stem, *ends):
    folder.mkdir(parents=True, exist_ok=True)
    for end in ends:
        (folder / f"{stem}_{end}").touch()


def add_bold(root, entities):
    touch(root / "sub-01/func", f"sub-01_{entities}", "desc-preproc_bold.nii.gz", "desc-brain_mask.nii.gz")


def test_files_are_found_with_the_standard_library_alone():
    code = (
        "import sys, scalpwaves.mri.files; sys.exit(bool({'nibabel', 'dipy', 'nilearn'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_every_run_is_found_with_its_own_mask(tmp_path):
    for run in (1, 2):
        for space in ("T1w", "MNI152NLin6Asym", "MNI152NLin2009cAsym_res-2"):
            add_bold(tmp_path, f"task-rest_run-{run}_space-{space}")
    runs = find_bold(tmp_path, "01")
    assert [run.mask.name for run in runs] == [
        f"sub-01_task-rest_run-{run}_space-MNI152NLin2009cAsym_res-2_desc-brain_mask.nii.gz" for run in (1, 2)
    ]
    assert ["NLin6" in run.bold.name for run in find_bold(tmp_path, "01", space="MNI152NLin6Asym")] == [
        True
    ] * 2


def test_a_subject_without_mri_has_no_files(tmp_path):
    assert find_bold(tmp_path, "01") == [] and find_diffusion(tmp_path, "01") is None
    with pytest.raises(InputError, match="no such folder"):
        find_bold(tmp_path / "typo", "01")


def test_unclear_bold_asks_for_a_choice(tmp_path):
    add_bold(tmp_path, "task-rest_space-T1w")
    with pytest.raises(InputError, match="--output-spaces"):
        find_bold(tmp_path, "01")
    for task in ("rest", "words"):
        add_bold(tmp_path, f"task-{task}_space-MNI152NLin6Asym")
    with pytest.raises(InputError, match="task-rest, task-words"):
        find_bold(tmp_path, "01")
    assert len(find_bold(tmp_path, "01", task="rest")) == 1


def test_a_ready_fa_map_is_preferred_to_dwi(tmp_path):
    folder, stem = tmp_path / "sub-01/ses-a/dwi", "sub-01_ses-a_space-ACPC"
    touch(folder, stem, "desc-preproc_dwi.nii.gz", "desc-preproc_dwi.bval", "desc-brain_mask.nii.gz")
    with pytest.raises(InputError, match=".bvec file is missing"):
        find_diffusion(tmp_path, "01")
    touch(folder, stem, "desc-preproc_dwi.bvec")
    assert len(find_diffusion(tmp_path, "01").paths()) == 4 and not find_diffusion(tmp_path, "01").in_mni
    touch(folder, "sub-01_ses-a_space-MNI152NLin2009cAsym", "model-tensor_param-fa_dwimap.nii.gz")
    assert find_diffusion(tmp_path, "01").in_mni and find_diffusion(tmp_path, "01").bval is None
    assert find_diffusion(tmp_path, "01", session="b") is None


def test_an_image_without_a_sure_left_is_refused(tmp_path):
    nib.save(nib.Nifti1Image(np.ones((3, 3, 3)), None), tmp_path / "bare.nii")
    with pytest.raises(InputError, match="bare.nii: its header does not tell left and right"):
        read_volume(tmp_path / "bare.nii")
    image = nib.Nifti1Image(np.ones((3, 3, 3)), np.eye(4))
    image.header.set_qform(np.diag([-1, 1, 1, 1]), code=1)
    with pytest.raises(InputError, match="disagree about left and right"):
        read_volume(image)


@pytest.mark.parametrize("kept_bytes", [0, 100, 9000])
def test_a_cut_off_image_is_named(tmp_path, kept_bytes):
    path = tmp_path / "cut.nii.gz"
    nib.save(nib.Nifti1Image(np.random.default_rng(0).normal(size=(20, 20, 20)), np.eye(4)), path)
    path.write_bytes(path.read_bytes()[:kept_bytes])
    with pytest.raises(InputError, match="cut.nii.gz: cannot be read"):
        read_volume(path)


@pytest.mark.parametrize(
    ("text", "value", "message"),
    [
        ("index,name\n2,a", 2, "tab-separated"),
        ("index\tname\n1\ta", 2, "labels 2"),
        ("", 0.5, "whole numbers"),
    ],
)
def test_a_faulty_atlas_is_named(tmp_path, text, value, message):
    (tmp_path / "dseg.tsv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_atlas(nib.Nifti1Image(np.full((2, 2, 2), float(value)), np.eye(4)), tmp_path / "dseg.tsv")
