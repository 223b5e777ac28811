"""`dsge-mpm compare`."""

from typing import Annotated

from typer import Argument, Option

import dsge_mpm


def compare(
    folders: Annotated[list[str], Argument(metavar="DIR DIR...", help="The folders of two or more finished runs.")],
    out: Annotated[str | None, Option(metavar="DIR", help="Also write posteriors.csv and evidence.csv here.")] = None,
) -> None:
    """Show posteriors side by side, with Bayes factors."""
    print(dsge_mpm.compare(*folders, out=out))
