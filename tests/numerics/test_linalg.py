import numpy as np
import pytest
from scipy.special import ndtr

from dsge_mpm.numerics import linalg, special
from dsge_mpm.numerics.jit import kernel
from dsge_mpm.numerics.lanes import WIDTH, load, padded, store
from dsge_mpm.numerics.views import view


def pad(a):
    return np.pad(a, [(0, 0), (0, padded(a.shape[1]) - a.shape[1])])


@kernel
def product(out, a, b, n, mode):
    linalg.multiply(view(out), view(a), view(b), len(a), len(b), n, mode)


@kernel
def factors(inverse, upper, a):
    linalg.cholesky(view(upper), view(a), len(a))
    return linalg.inverse_cholesky(view(inverse), view(a), len(a))


@kernel
def functions(out, x):
    for j in range(0, x.shape[1], WIDTH):
        store(view(out), 0, j, special.exp(load(view(x), 0, j)))
        store(view(out), 1, j, special.log(load(view(x), 1, j)))
        store(view(out), 2, j, special.normal_cdf(load(view(x), 2, j)))


@pytest.mark.parametrize("mode", [linalg.SET, linalg.ADD, linalg.SUBTRACT])
def test_products_of_every_small_shape(mode):
    rng = np.random.default_rng(0)
    for m, k, n in rng.integers(0, 27, (200, 3)):
        a, b, start = rng.normal(size=(m, k)), rng.normal(size=(k, n)), rng.normal(size=(m, n))
        out = pad(start)
        product(out, a, pad(b), n, mode)
        np.testing.assert_allclose(out[:, :n], a @ b if mode == linalg.SET else start + mode * a @ b, atol=1e-12)


@pytest.mark.parametrize(("n", "rank"), [(1, 1), (5, 5), (19, 19), (9, 4)])
def test_cholesky_factors(n, rank):
    root = np.random.default_rng(n).normal(size=(n, rank))
    a = root @ root.T
    inverse, upper = pad(0 * a), pad(0 * a)
    log_determinant = factors(inverse, upper, pad(a))
    np.testing.assert_allclose(upper[:, :n].T @ upper[:, :n], a, atol=1e-9)
    if rank == n:
        np.testing.assert_allclose(inverse[:, :n] @ np.linalg.cholesky(a), np.eye(n), atol=1e-9)
        assert log_determinant == pytest.approx(np.linalg.slogdet(a)[1] / 2)


def test_exp_log_and_normal_cdf():
    x = np.array([np.linspace(-700, 700, 8000), np.logspace(-290, 290, 8000), np.linspace(-12, 12, 8000)])
    x[0, :3] = -np.inf, -800, 800
    out = np.empty_like(x)
    functions(out, x)
    np.testing.assert_allclose(out[0], [0, 0, np.inf, *np.exp(x[0, 3:])], rtol=1e-12)
    np.testing.assert_allclose(out[1], np.log(x[1]), rtol=1e-14, atol=1e-15)
    np.testing.assert_allclose(out[2], ndtr(x[2]), rtol=0, atol=1e-10)
