"""From a .mod file's text to a Model."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath

from dsge_mpm.language.dynare.builder import build_model
from dsge_mpm.language.model import Model
from dsge_mpm.language.source import Finder, Source


def read_dynare(text: str, file: str, defines: Mapping[str, str], find: Finder) -> Model:
    return replace(build_model(Source.of(text, file), PurePath(file).stem), defines=dict(defines))
