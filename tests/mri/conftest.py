import nibabel as nib
import pandas as pd
import pytest
from nibabel.orientations import axcodes2ornt, io_orientation, ornt_transform

from scalpwaves.mri.atlas import read_atlas


@pytest.fixture(scope="session")
def restore():
    """Store the same brain in another axis order, such as 'LAS'."""

    def turn(image, codes):
        return image.as_reoriented(ornt_transform(io_orientation(image.affine), axcodes2ornt(codes)))

    return turn


@pytest.fixture(scope="session")
def load_atlas(tmp_path_factory):
    def load(image, names):
        folder = tmp_path_factory.mktemp("atlas")
        nib.save(image, folder / "dseg.nii.gz")
        pd.DataFrame(names.items(), columns=["index", "name"]).to_csv(
            folder / "dseg.tsv", sep="\t", index=False
        )
        return read_atlas(folder / "dseg.nii.gz", folder / "dseg.tsv")

    return load
