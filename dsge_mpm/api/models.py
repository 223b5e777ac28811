"""From what a user calls a model to a `Model`."""

import os
from pathlib import Path

from dsge_mpm.data.bundled import bundled_models
from dsge_mpm.errors import ModelError, did_you_mean, warn
from dsge_mpm.language import load
from dsge_mpm.language.model import Model

ModelLike = Model | str | os.PathLike[str]


def load_model(model: ModelLike) -> Model:
    """Read a model file, or a bundled model by its name. What the reader skipped or assumed comes as warnings."""
    if isinstance(model, Model):
        return model
    if not isinstance(model, str | os.PathLike):
        raise ModelError(f"a model is a file's path or a bundled name, not a {type(model).__name__}")
    loaded = load.load_model(_find(os.fspath(model)))
    for note in loaded.notes:
        warn(note)
    return loaded


def is_bundled(model: Model) -> bool:
    """Whether the model was read from the package's own copy."""
    file = bundled_models().get(model.name)
    return file is not None and model.folder is not None and Path(model.folder).resolve() == file.parent


def _find(spelling: str) -> Path:
    """The file as named, else the bundled model of that name, else the file with .mod added."""
    path, with_suffix, bundled = Path(spelling).expanduser(), Path(f"{spelling}.mod").expanduser(), bundled_models()
    if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        return path
    has_suffix = os.path.isfile(with_suffix)  # noqa: PTH113
    if spelling in bundled:
        if has_suffix and with_suffix.read_bytes() != bundled[spelling].read_bytes():
            warn(f"'{spelling}' means the bundled model. For your own copy, which differs, write {with_suffix}.")
        return bundled[spelling]
    if has_suffix:
        return with_suffix
    neighbours = [str(file) for file in path.parent.glob("*.mod")]
    hint = f"{did_you_mean(spelling, [*neighbours, *bundled])} The bundled models are {', '.join(bundled)}."
    raise ModelError(f"there is no model file '{spelling[:200]}'", hint=hint.strip())
