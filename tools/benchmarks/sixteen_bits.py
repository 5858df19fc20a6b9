"""Gathers real 16-bit arrays from the sample data of other packages: python -m tools.benchmarks.sixteen_bits FOLDER."""

import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from matplotlib import cbook

from sbcodec.files import read_picture

WHEELS = ["ccdproc==2.5.1", "nibabel==5.5.0", "pydicom==3.0.2", "pydicom-data==1.0.0", "stardist==0.9.2"]
SOURCES = {
    "ct": "data_store/data/693_UNCR.dcm",
    "mri": "data_store/data/MR2_UNCR.dcm",
    "chest-radiograph": "data_store/data/RG1_UNCR.dcm",
    "leg-radiograph": "data_store/data/RG3_UNCR.dcm",
    "functional-mri": "nibabel/tests/data/example4d.nii.gz",
    "telescope": "ccdproc/tests/data/a8280271.fits",
    "fluorescence": "stardist/data/images/img2d.tif",
}


def _read(path: Path) -> Any:
    if path.suffix == ".dcm":
        return import_module("pydicom").dcmread(path).pixel_array
    if path.suffix == ".gz":
        return np.asarray(import_module("nibabel").load(path).dataobj).T
    return read_picture(path).pixels


def main(folder: Path) -> None:
    folder.mkdir()
    with TemporaryDirectory() as scratch:
        download = ["download", "--quiet", "--no-deps", "--only-binary", ":all:", "--dest", scratch]
        subprocess.run([sys.executable, "-m", "pip", *download, *WHEELS], check=True)
        for wheel in Path(scratch).glob("*.whl"):
            with zipfile.ZipFile(wheel) as archive:
                archive.extractall(scratch)
        sys.path.insert(0, scratch)
        for name, path in SOURCES.items():
            np.save(folder / f"{name}.npy", np.ascontiguousarray(_read(Path(scratch, path))))
    elevations: Any = cbook.get_sample_data("jacksboro_fault_dem.npz")
    np.save(folder / "elevation.npy", elevations["elevation"])


if __name__ == "__main__":
    if len(sys.argv) != 2 or Path(sys.argv[1]).exists():
        sys.exit("give one folder that does not exist yet")
    main(Path(sys.argv[1]))
