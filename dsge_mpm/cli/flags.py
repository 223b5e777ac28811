"""The arguments and flags that several commands share. None means not given, so that the file or a default decides."""

from typing import Annotated, Any

from typer import Argument, BadParameter, Option

Model = Annotated[str, Argument(metavar="MODEL", help="A Dynare or dolo file, or a bundled model such as nk_small.")]
Order = Annotated[int | None, Option(metavar="1|2", help="Order of the solution. Default: the file's, else 2.")]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help='Set a value, as in tau=2 or "stderr INT=0.1". May be repeated.'),
]
Define = Annotated[
    list[str] | None,
    Option("--define", "-D", metavar="NAME=VALUE", help="Set a variable of the macro processor. May be repeated."),
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet, by name or number.")]
Start = Annotated[str | None, Option(metavar="DATE", help="The sample's first period; a row number if undated.")]
End = Annotated[str | None, Option(metavar="DATE", help="The sample's last period.")]
Column = Annotated[
    list[str] | None,
    Option("--column", metavar="OBS=COLUMN", help="The data's column for an observable. May be repeated."),
]
MeasurementError = Annotated[
    str | None,
    Option(metavar="F|estimate", help="Measurement errors: a share of each series' standard deviation, or estimated."),
]
Presample = Annotated[
    int | None, Option(metavar="P", help="Periods left out of the Kalman likelihood. Default: the file's, else 0.")
]
Data = Annotated[
    str | None, Option(metavar="FILE", help="A table with a column per observable. Default: the file's datafile.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Seed = Annotated[int | None, Option(metavar="N", help="Seed of the random numbers. Default: 0.")]
Jobs = Annotated[int | None, Option(metavar="J", help="Cores to use; never changes a result. Default: all.")]

Filter = Annotated[
    str | None, Option(metavar="NAME", help="auto (the default), kalman, cdkf, bootstrap, adpf or guided.")
]
Particles = Annotated[int | None, Option(metavar="N", help="Particles in each filter.")]
Filters = Annotated[int | None, Option(metavar="S", help="Particle filters whose likelihoods are averaged.")]
Trim = Annotated[
    float | None, Option(metavar="F", help="Share of the filters dropped at each end, up to 0.5. Above 0 is not exact.")
]
Sort = Annotated[str | None, Option(metavar="BY", help="Sort particles by disturbance (the default), state or none.")]
Init = Annotated[str | None, Option(metavar="NAME", help="Initial state: stationary (the default) or steady.")]


def options(arguments: dict[str, Any], *others: str) -> dict[str, Any]:
    """A command's arguments as its function's keyword options, without those that it passes itself."""
    kept = {name: value for name, value in arguments.items() if name not in ("model", "assignments", *others)}
    kept["values"] = dict(map(_assignment, arguments["assignments"] or ()))
    if "defines" in kept:
        kept["defines"] = dict(_pair(text if "=" in text else f"{text}=true", "-D") for text in kept["defines"] or ())
    if "columns" in kept:
        kept["columns"] = dict(_pair(text, "--column") for text in kept["columns"] or ())
    return kept


def print_json(document: dict[str, Any]) -> None:
    """Print strict JSON, with null for a number that is not finite."""
    from dsge_mpm.data.documents import to_json

    print(to_json(document))


def _pair(text: str, flag: str) -> tuple[str, str]:
    name, _, value = (piece.strip() for piece in text.partition("="))
    if not (name and value):
        raise BadParameter(f"'{text}' is not NAME=VALUE", param_hint=flag)
    return name, value


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name, float(value)
    except ValueError:
        raise BadParameter(f"'{text}' is not NAME=NUMBER, as in tau=2.5", param_hint="--set") from None
