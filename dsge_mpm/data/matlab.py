"""The series in a MATLAB .mat file, and MATLAB's variables as a table."""

import io
import warnings
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from dsge_mpm.data.periods import parse_date
from dsge_mpm.errors import DataError


def read_mat(content: bytes, source: str) -> pd.DataFrame:
    """The vectors in a .mat file, those inside a struct included."""
    from scipy.io import loadmat

    hint = "Save it with save('data.mat', '-v7'), with a vector for each series."
    if content.startswith((b"MATLAB 7.3", b"# Created by Octave")):
        raise DataError(f"{source} is in MATLAB's 7.3 format or Octave's text format, which are not read", hint=hint)
    try:
        with warnings.catch_warnings(action="ignore"):
            stored = loadmat(io.BytesIO(content), simplify_cells=True)
    except Exception as error:  # a damaged file can raise anything
        raise DataError(f"{source} cannot be read as a .mat file: {error}", hint=hint) from None
    fields = {name: field for value in stored.values() if isinstance(value, dict) for name, field in value.items()}
    return table_of(fields | stored, source)


def table_of(variables: dict[str, Any], source: str) -> pd.DataFrame:
    """A column for each vector of the prevailing length; column k of a matrix `m` is `m_k`. INIT__ dates the rows."""
    vectors = {}
    for name, value in variables.items():
        if isinstance(value, np.ndarray) and value.size > 1 and "__" not in name and value.dtype.kind in "fiuUO":
            array = value.squeeze()
            if array.ndim == 1 and (array.dtype.kind != "O" or all(isinstance(cell, str) for cell in array)):
                vectors[name] = array
            elif array.ndim == 2 and array.dtype.kind in "fiu":
                vectors |= {f"{name}_{at + 1}": column for at, column in enumerate(array.T)}
    if not vectors:
        raise DataError(f"{source} has no data", hint="It needs a vector for each series; tables are not read.")
    lengths = Counter([len(vectors[name]) for name in vectors if name in variables] or map(len, vectors.values()))
    rows = max(lengths, key=lambda length: length * lengths[length])
    kept = {name: vector for name, vector in vectors.items() if len(vector) == rows}
    table = pd.DataFrame({name: v.astype(float if v.dtype.kind in "fiu" else object) for name, v in kept.items()})
    if isinstance(first := variables.get("INIT__"), str) and first.upper() not in ("1Y", "1A"):
        table.index = pd.period_range(parse_date(first, f"{source}, INIT__"), periods=rows)
    table.attrs["left_out"] = {
        name: f"'{name}' has {len(vector)} values, and the other series have {rows}."
        for name, vector in vectors.items()
        if name not in kept
    }
    return table
