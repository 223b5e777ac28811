"""Copy a bundled model and its data, as a start for one's own."""

import os
from pathlib import Path

from dsge_mpm.data.bundled import bundled_data, bundled_models
from dsge_mpm.errors import SettingsError, did_you_mean


def example(name: str, folder: str | os.PathLike[str] = ".") -> tuple[Path, ...]:
    """Write NAME.mod and NAME.csv into the folder and return their paths. A file that differs is never replaced."""
    models, folder = bundled_models(), Path(folder).expanduser()
    if name not in models:
        hint = f"{did_you_mean(str(name), models)} The examples are {', '.join(models)}."
        raise SettingsError(f"there is no example '{name}'", hint=hint.strip())
    contents = {folder / file.name: file.read_bytes() for file in (models[name], bundled_data(name)) if file}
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
