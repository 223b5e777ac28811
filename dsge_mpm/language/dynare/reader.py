"""From a .mod file's text to a Model."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath

from dsge_mpm.language.dynare.builder import build_model
from dsge_mpm.language.dynare.macro.expand import expand
from dsge_mpm.language.model import Model
from dsge_mpm.language.source import Finder


def read_dynare(text: str, file: str, defines: Mapping[str, str], find: Finder) -> Model:
    source, notes = expand(text, file, defines, find)
    model = build_model(source, PurePath(file).stem, find)
    notes += [*model.notes, *_steady_state_file(model, find)]
    return replace(model, defines={name: str(value) for name, value in defines.items()}, notes=tuple(notes))


def _steady_state_file(model: Model, find: Finder) -> list[str]:
    """What to say of a MATLAB steady state, which may also set parameters."""
    file = f"{model.name}_steadystate.m"
    if (code := find(file)) is None:
        return []
    instead = "steady_state_model is used" if model.steady_state_model else "a search starts from initval"
    notes = [
        f"Dynare would take the steady state from {file}, but MATLAB code is never run, so {instead}. "
        "A steady_state_model block or a Python function can stand in for that file."
    ]
    assigned = set(
        re.findall(r"(?:^|[;,])[ \t]*(\w+)[ \t]*=(?![ \t]*(?:=|M_\.params))", re.sub(r"%.*", "", code), re.M)
    )
    assigned.update(re.findall(r"set_param_value\s*\(\s*'(\w+)'", code))
    if names := [name for name in model.parameters if name in assigned]:
        notes.append(
            f"{file} seems to set the parameters {', '.join(names)}. Here they keep the model file's values, so the "
            "results may differ from Dynare's."
        )
    return notes
