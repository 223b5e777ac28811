"""Read a model from a file or from text."""

import os
from dataclasses import replace
from pathlib import Path

from dsge_mpm.errors import ModelError
from dsge_mpm.language.model import Model
from dsge_mpm.language.source import Source, read_text


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a Dynare `.mod` file. Anything in it that is not supported raises a ModelError with its name and line."""
    file = Path(path)
    if file.suffix.lower() in (".yaml", ".yml"):
        raise ModelError(f"{file}: dolo's YAML is not supported yet", hint="Give the model as a Dynare .mod file.")
    return replace(parse_model(read_text(file), file.name), folder=str(file.absolute().parent))


def parse_model(text: str, name: str = "model") -> Model:
    """Read a model in Dynare's language. `name` is the file name for messages, with or without its `.mod`."""
    from dsge_mpm.language.dynare.builder import build_model

    file = name if Path(name).suffix else f"{name}.mod"
    return build_model(Source.of(text, file), Path(file).stem)
