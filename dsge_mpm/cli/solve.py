"""`dsge-mpm solve`."""

import dsge_mpm
from dsge_mpm.cli import flags


def solve(
    model: flags.Model,
    order: flags.Order = None,
    assignments: flags.Set = None,
    defines: flags.Define = None,
    json: flags.Json = False,
) -> None:
    """Find the steady state and the decision rules."""
    solution = dsge_mpm.solve(model, **flags.options(locals(), "json"))
    flags.print_json(solution.to_dict()) if json else print(solution)
