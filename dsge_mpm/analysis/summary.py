"""The posterior table, and a run's verdict in plain words."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

QUANTILES = {"q2.5": 0.025, "q5": 0.05, "q50": 0.5, "q95": 0.95, "q97.5": 0.975}


def posterior_summary(
    names: Sequence[str], theta: NDArray[np.float64], ess: NDArray[np.float64], r_hat: NDArray[np.float64]
) -> pd.DataFrame:
    """A row per quantity, from draws (chains, draws, d). The inefficiency factor `if` is all draws divided by ESS."""
    pooled = theta.reshape(-1, len(names))
    columns = {"mean": pooled.mean(axis=0), "sd": pooled.std(axis=0, ddof=1)}
    columns |= dict(zip(QUANTILES, np.quantile(pooled, list(QUANTILES.values()), axis=0), strict=True))
    columns |= {"ess": ess, "r_hat": r_hat, "if": len(pooled) / np.where(ess > 0, ess, np.nan)}
    return pd.DataFrame(columns, index=pd.Index(names, name="parameter"))


def summary_text(summary: pd.DataFrame) -> str:
    """The main columns of `posterior_summary`, rounded for reading."""
    digits = dict.fromkeys(("mean", "sd", "q5", "q50", "q95"), "{:.4g}") | {
        "ess": "{:.0f}",
        "r_hat": "{:.3f}",
        "if": "{:.1f}",
    }
    formatters = {column: form.format for column, form in digits.items()}
    return str(summary[list(digits)].rename_axis(None).to_string(formatters=formatters, na_rep="-", col_space=7))


def verdict_text(record: Mapping[str, Any]) -> str:
    """What was run, and how far to trust it."""
    settings, sample = record["settings"], record["data"]
    dates = f", {sample['first']} to {sample['last']}" if sample["first"] else ""
    chains = f"{settings['chains']} chain{'s' * (settings['chains'] > 1)} of {record['draws']:,} draws"
    accepted = record["acceptance"].get("overall")
    lines = [
        f"{record['model']['name']} at order {settings['order']}; {sample['periods']} periods{dates}.",
        f"{chains} in {record['seconds']:.0f} s" + ("." if accepted is None else f"; {accepted:.0%} accepted."),
        "Converged." if record["converged"] else "NOT converged: do not rely on this table.",
        "Exact posterior." if record["exact"] else f"Approximate posterior: {_sentence(record['why_not_exact'])}",
        _evidence_text(record),
    ]
    if rejected := {cause: count for cause, count in record["rejected"].items() if count}:
        counts = "; ".join(f"{cause}: {count:,}" for cause, count in rejected.items())
        lines.append(f"Proposals with zero posterior density: {counts}.")
    return "\n".join(lines)


def _evidence_text(record: Mapping[str, Any]) -> str:
    evidence = record["evidence"]
    if record["log_marginal_likelihood"] is None:
        return f"No marginal likelihood: {_sentence([record['why_no_evidence']])}"
    error = "unknown" if evidence["standard_error"] is None else f"{evidence['standard_error']:.2g}"
    return (
        f"Log marginal likelihood {evidence['value']:.2f} (standard error {error}); "
        f"{evidence['unrescaled']:.2f} with priors not rescaled for their bounds, as in Dynare."
    )


def _sentence(clauses: Sequence[str]) -> str:
    return "; ".join(clause.rstrip(".") for clause in clauses) + "."
