"""Write mrtrix_fa.txt: MRtrix's FA for the real diffusion data in the dipy package. Needs mrtrix3."""

import subprocess
import tempfile
from pathlib import Path

import nibabel as nib
import numpy as np
from dipy.data import get_fnames


def main():
    dwi, bval, bvec = get_fnames(name="small_64D")
    with tempfile.TemporaryDirectory() as folder:
        vectors, tensor, fa, sizes = (Path(folder) / name for name in ("bvec", "dt.mif", "fa.nii", "l.nii"))
        np.savetxt(vectors, np.nan_to_num(np.loadtxt(bvec)).T)  # dipy's file has NaN at b = 0
        subprocess.run(["dwi2tensor", "-quiet", "-fslgrad", vectors, bval, dwi, tensor], check=True)
        subprocess.run(["tensor2metric", "-quiet", "-fa", fa, tensor], check=True)
        subprocess.run(["tensor2metric", "-quiet", "-value", sizes, "-num", "1,2,3", tensor], check=True)
        values, eigenvalues = (nib.as_closest_canonical(nib.load(path)).get_fdata() for path in (fa, sizes))
    values[eigenvalues.min(axis=-1) <= 0] *= -1
    version = subprocess.run(["dwi2tensor", "-version"], check=True, capture_output=True, text=True)
    header = f"FA of small_64D, 10 x 10 x 10 in RAS order, from {version.stdout.splitlines()[0].strip('= ')}"
    header += (
        "\nA minus sign marks a tensor with a negative eigenvalue, which dipy clips and MRtrix does not."
    )
    np.savetxt(Path(__file__).with_name("mrtrix_fa.txt"), values.reshape(100, 10), "%.4f", header=header)


if __name__ == "__main__":
    main()
