"""Fixtures for the whole suite."""

import os
from pathlib import Path

import pytest

# The matrices are small, so a threaded BLAS only competes with the filters' own threads.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ[variable] = "1"

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases beside the checkout. Its data belong to others and are not part of the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "cases" / "reference.json").is_file():
        pytest.skip("needs the reference cases in ../shared, whose data cannot be shipped with the project")
    return folder
