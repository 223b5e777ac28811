"""Homogeneous polynomials in n variables, a row each, as the coefficients of their distinct monomials.

A quadratic has a column for each z_i z_j with i ≤ j, and a cubic for each z_i z_j z_k with i ≤ j ≤ k, in dictionary
order. So the monomials that begin with z_i are z_i times the last of those of one degree less.
"""

import functools
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from dsge_mpm.numerics.jit import Floats, Ints


class Places(NamedTuple):
    """Where each product stands among the monomials."""

    pairs: Ints  # (2, pairs): i and j
    triples: Ints  # (3, triples): i, j and k
    of_pair: Ints  # (n, n): the column of z_i z_j
    of_triple: Ints  # (n, pairs): the column of z_i times a pair
    powers: Floats  # (n, pairs): the power of z_i in that product
    sources: Ints  # (3, triples): the places in (n, pairs), flattened, whose product is each triple
    distinct: Floats  # (3, triples): 0 where such a place repeats the one before it, and else 1


def _monomials(n: int, degree: int) -> Ints:
    return np.array([*combinations_with_replacement(range(n), degree)], dtype=np.int64).reshape(-1, degree).T


@functools.cache
def _pairs(n: int) -> tuple[Ints, Ints]:
    """`pairs` and `of_pair`, which are all that order 2 needs."""
    pairs, of_pair = _monomials(n, 2), np.zeros((n, n), dtype=np.int64)
    of_pair[pairs[0], pairs[1]] = of_pair[pairs[1], pairs[0]] = np.arange(pairs.shape[1])
    return pairs, of_pair


@functools.cache
def places(n: int) -> Places:
    (pairs, of_pair), triples = _pairs(n), _monomials(n, 3)
    count = pairs.shape[1]
    i, j, k = triples
    sources = np.array([i * count + of_pair[j, k], j * count + of_pair[i, k], k * count + of_pair[i, j]])
    of_triple = np.zeros(n * count, dtype=np.int64)
    of_triple[sources] = np.arange(len(i))
    return Places(
        pairs=pairs,
        triples=triples,
        of_pair=of_pair,
        of_triple=of_triple.reshape(n, count),
        powers=1.0 + (np.arange(n)[:, None, None] == pairs).sum(axis=1),
        sources=sources,
        distinct=np.array([np.ones(len(i)), j != i, k != j], dtype=float),
    )


def hessians(quadratics: Floats, n: int) -> Floats:
    """Their second derivatives, (..., n, n)."""
    return quadratics[..., _pairs(n)[1]] * (1.0 + np.eye(n))


def gradients(cubics: Floats, n: int) -> Floats:
    """Their derivatives by each variable, which are quadratics, (..., n, pairs)."""
    return cubics[..., places(n).of_triple] * places(n).powers


def as_quadratics(forms: Floats) -> Floats:
    """z' form z, for matrices (..., n, n) that need not be symmetric."""
    i, j = _pairs(forms.shape[-1])[0]
    return forms[..., i, j] + (i != j) * forms[..., j, i]


def as_cubics(cofactors: Floats) -> Floats:
    """Σ_i z_i q_i(z), for quadratics (..., n, pairs)."""
    *rows, n, count = cofactors.shape
    flat, table = cofactors.reshape(*rows, n * count), places(n)
    first, second, third = (flat[..., source] for source in table.sources)
    return first + table.distinct[1] * second + table.distinct[2] * third


def cubic_arrays(cubics: Floats, n: int, m: int) -> Floats:
    """Arrays (rows, m, m, m) whose forms are the cubics' terms in the first m of their n variables."""
    arrays, (i, j, k) = np.zeros((len(cubics), m, m, m)), places(m).triples
    arrays[:, i, j, k] = cubics[:, places(n).of_triple[i, places(n).of_pair[j, k]]]
    return arrays


def composed(arrays: Floats, change: Floats) -> Floats:
    """The forms (rows, n, ..., n) at `change` (n, m) times a vector, (rows, m, ..., m): one axis at a time."""
    rows, (n, m), degree = len(arrays), change.shape, arrays.ndim - 1
    for done in range(degree):
        arrays = arrays.reshape(rows, n, n ** (degree - 1 - done) * m**done).mT @ change
    return arrays.reshape(rows, *[m] * degree)


def substituted(cubics: Floats, change: Floats) -> Floats:
    """The cubics at `change` (n, m) times a vector. It takes a row at a time, to save memory."""
    n, m = change.shape
    found = np.empty((len(cubics), places(m).triples.shape[1]))
    for row in range(len(cubics)):
        found[row] = as_cubics(as_quadratics(composed(cubic_arrays(cubics[row : row + 1], n, n), change)))
    return found
