"""A finished estimation: its draws, and what is known about them."""

import copy
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dsge_mpm.analysis.summary import posterior_summary, summary_text, verdict_text
from dsge_mpm.language.model import Model


@dataclass(frozen=True, eq=False)
class Chains:
    """The draws after warm-up, on the natural scale. The arrays are read-only."""

    theta: NDArray[np.float64]  # (chains, draws, d)
    loglik: NDArray[np.float64]  # (chains, draws)
    log_prior: NDArray[np.float64]  # (chains, draws)

    def __post_init__(self) -> None:
        for array in (self.theta, self.loglik, self.log_prior):
            array.flags.writeable = False


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `estimate` or `open_run`. `folder` is where it is saved, if anywhere."""

    chains: Chains
    _record: dict[str, Any]
    _data: pd.DataFrame
    sources: Mapping[str, str]  # the model's files: name → text, the main file first
    folder: Path | None = None

    @property
    def record(self) -> dict[str, Any]:
        """The contents of run.json: settings, diagnostics and versions."""
        return copy.deepcopy(self._record)

    @property
    def data(self) -> pd.DataFrame:
        """The observables that the likelihood used."""
        return self._data.copy()

    @functools.cached_property
    def model(self) -> Model:
        """The model, read from the text that the run keeps."""
        from dsge_mpm.language.load import parse_model

        name, text = next(iter(self.sources.items()))
        return parse_model(text, name)

    @property
    def names(self) -> tuple[str, ...]:
        """The estimated quantities."""
        return tuple(self._record["parameters"])

    @property
    def exact(self) -> bool:
        """Whether the chains target the model's posterior itself, and not an approximation to it."""
        return bool(self._record["exact"])

    @property
    def converged(self) -> bool:
        """Whether the chains agree and are long enough."""
        return bool(self._record["converged"])

    @property
    def log_marginal_likelihood(self) -> float | None:
        """With each prior rescaled to integrate to one within its bounds; None where the run gives none."""
        return self._record["log_marginal_likelihood"]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the sampler found doubtful, in plain words."""
        return tuple(self._record["warnings"])

    @property
    def draws(self) -> pd.DataFrame:
        """A column per estimated quantity, and a row per chain and draw."""
        chains, draws, d = self.chains.theta.shape
        index = pd.MultiIndex.from_product([range(chains), range(draws)], names=["chain", "draw"])
        return pd.DataFrame(self.chains.theta.reshape(-1, d), index=index, columns=list(self.names), copy=True)

    def summary(self) -> pd.DataFrame:
        """Posterior mean, sd, quantiles, ESS, R-hat and inefficiency factor, with a row per estimated quantity."""
        ess, r_hat = (np.array([self._record[key][name] for name in self.names], float) for key in ("ess", "r_hat"))
        return posterior_summary(self.names, self.chains.theta, ess, r_hat)

    def __repr__(self) -> str:
        return f"{summary_text(self.summary())}\n\n{verdict_text(self._record)}"
