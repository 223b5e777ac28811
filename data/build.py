"""Build the bundled observables from statsmodels' US macroeconomic data: `python data/build.py`."""

from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

FIRST = "1983Q1"
LAST_BEFORE_THE_LOWER_BOUND = "2007Q4"


def raw_series() -> pd.DataFrame:
    """The source's columns, by quarter."""
    table = macrodata.load_pandas().data
    quarters = pd.PeriodIndex.from_fields(
        year=table["year"].astype(int), quarter=table["quarter"].astype(int), freq="Q"
    )
    return table.set_index(quarters.rename("date"))


def growth_per_head(raw: pd.DataFrame, column: str) -> pd.Series:
    """100 Δln(column / population), in per cent a quarter."""
    return 100 * np.log(raw[column] / raw["pop"]).diff()


def inflation(raw: pd.DataFrame) -> pd.Series:
    """Per cent a quarter. The source's CPI is end-of-quarter, so averaging two changes mimics a quarterly average."""
    return 100 * np.log(raw["cpi"]).diff().rolling(2).mean()


def nk_small(raw: pd.DataFrame) -> pd.DataFrame:
    columns = {"YGR": growth_per_head(raw, "realgdp"), "INFL": 4 * inflation(raw), "INT": raw["tbilrate"]}
    return pd.DataFrame(columns).loc[FIRST:]


def nk_medium(raw: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "GDP": growth_per_head(raw, "realgdp"),
        "CON": growth_per_head(raw, "realcons"),
        "INV": growth_per_head(raw, "realinv"),
        "INFL": inflation(raw),
        "FFR": 25 * np.log1p(raw["tbilrate"] / 100),
    }
    return pd.DataFrame(columns).loc[FIRST:LAST_BEFORE_THE_LOWER_BOUND]


def main(folder: Path = Path(__file__).parent) -> None:
    raw = raw_series()
    for recipe in (nk_small, nk_medium):
        recipe(raw).to_csv(folder / f"{recipe.__name__}.csv", float_format="%.6f", lineterminator="\n")


if __name__ == "__main__":
    main()
