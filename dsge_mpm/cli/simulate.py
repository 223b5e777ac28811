"""`dsge-mpm simulate`."""

import sys
from typing import Annotated

from typer import Option

import dsge_mpm
from dsge_mpm.cli import flags


def simulate(
    model: flags.Model,
    out: Annotated[str, Option(metavar="FILE", help="The CSV file to write: a column per variable, in levels.")],
    shocks: Annotated[str | None, Option(metavar="FILE", help="A column per shock, in the model's units.")] = None,
    periods: Annotated[int | None, Option(metavar="T", help="Draw the shocks for this many periods.")] = None,
    seed: flags.Seed = None,
    order: flags.Order = None,
    assignments: flags.Set = None,
    defines: flags.Define = None,
    dimension: Annotated[int | None, Option(metavar="D", help="Series of lgss or sv_in_mean. Default: 1.")] = None,
) -> None:
    """Simulate from the steady state, with given or random shocks."""
    dsge_mpm.simulate(model, **flags.options(locals()))
    print(f"Wrote {out}", file=sys.stderr)
