"""Fixtures for the whole suite."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest

# The matrices are small, so a threaded BLAS only competes with the filters' own threads.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ[variable] = "1"

# No test may reach FRED or the French library.
os.environ["DSGE_MPM_OFFLINE"] = "1"
os.environ.pop("FRED_API_KEY", None)

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases beside the checkout. Its data belong to others and are not part of the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "cases" / "reference.json").is_file():
        pytest.skip("needs the reference cases in ../shared, whose data cannot be shipped with the project")
    return folder


@pytest.fixture(scope="session")
def unknown_mean(tmp_path_factory):
    """A model file and data whose posterior has a closed form: an AR(1) around a mean with a normal prior."""
    import numpy as np
    from scipy import linalg, stats

    folder, periods = tmp_path_factory.mktemp("unknown_mean"), 40
    (folder / "mean.mod").write_text(
        """var x y; varexo e; parameters mu rho;
        mu = 1; rho = 0.5;
        model(linear); x = rho*x(-1) + e; y = mu + x; end;
        shocks; var e; stderr 0.8; var y; stderr 0.3; end;
        estimated_params; mu, 1, normal_pdf, 0.5, 2; end;
        varobs y;"""
    )
    cov = linalg.toeplitz(0.5 ** np.arange(periods)) * 0.8**2 / (1 - 0.5**2) + 0.3**2 * np.eye(periods)
    y = 2 + np.linalg.cholesky(cov) @ np.random.default_rng(0).standard_normal(periods)
    rows = "".join(f"{1990 + t // 4}Q{t % 4 + 1},{value!r}\n" for t, value in enumerate(y.tolist()))
    (folder / "mean.csv").write_text(f"date,y\n{rows}")
    weights = np.linalg.solve(cov, np.ones(periods))
    precision = weights.sum() + 1 / 2**2
    return SimpleNamespace(
        model=folder / "mean.mod",
        data=folder / "mean.csv",
        y=y,
        loglik=lambda mu: stats.multivariate_normal(np.full(periods, mu), cov).logpdf(y),
        mean=(weights @ y + 0.5 / 2**2) / precision,
        sd=precision**-0.5,
        evidence=stats.multivariate_normal(np.full(periods, 0.5), cov + 2**2).logpdf(y),
    )
