"""Copy a bundled model and its data, as a start for one's own."""

import os
from pathlib import Path

from dsge_mpm.data.bundled import bundled_data, bundled_models
from dsge_mpm.errors import SettingsError, did_you_mean
from dsge_mpm.language.load import load_model


def example(name: str, folder: str | os.PathLike[str] = ".") -> tuple[Path, ...]:
    """Write NAME.mod, any file that it includes and NAME.csv, and return their paths. It replaces no file."""
    models, folder = bundled_models(), Path(folder).expanduser()
    if name not in models:
        hint = f"{did_you_mean(str(name), models)} The examples are {', '.join(models)}."
        raise SettingsError(f"there is no example '{name}'", hint=hint.strip())
    contents = {folder / file: models[name].with_name(file).read_bytes() for file in load_model(models[name]).sources}
    if data := bundled_data(name):
        contents[folder / f"{name}.csv"] = data.read_bytes()
    try:
        for target, content in contents.items():
            if target.exists() and target.read_bytes() != content:
                hint = "Nothing was written. Move it away, or run this in another folder."
                raise SettingsError(f"{target} exists, and differs from the example", hint=hint)
        folder.mkdir(parents=True, exist_ok=True)
        for target, content in contents.items():
            if not target.exists():
                target.write_bytes(content)
    except OSError as error:
        raise SettingsError(f"cannot write {error.filename or folder}: {error.strerror}") from None
    return tuple(contents)
