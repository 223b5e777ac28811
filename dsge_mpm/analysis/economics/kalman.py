"""Draws of a linear model's shocks given the data, for many θ at once (Durbin and Koopman's simulation smoother)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsge_mpm.analysis.economics.perturbed import covariance_root
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.statespace.pruned import Pruned


class _System(NamedTuple):
    """(s_t, y_t) = on_shocks e_t + on_states s_{t−1} + constant + (0, errors), from s_0 = spread e_0 + start."""

    on_shocks: Floats  # (K, ns + ny, ne)
    on_states: Floats  # (K, ns + ny, ns)
    constant: Floats  # (K, ns + ny, 1)
    error_cov: Floats  # (K, ny, ny)
    spread: Floats  # (K, ns, n0)
    start: Floats  # (K, ns, 1)


def kalman_paths(spaces: Sequence[Pruned], y: Floats, rng: np.random.Generator) -> Floats:
    """(K, 2, n0 + T ne): for each space, two draws of (e_0, ..., e_T) whose average is the exact smoothed mean."""
    system = _stack(spaces)
    drawn, imagined = _simulate(system, len(y), rng)
    given = np.concatenate([np.broadcast_to(y[:, None, :, None], imagined.shape), imagined], axis=-1)
    smoothed = _smooth(system, given, ~np.isnan(y))
    mean, surprise = smoothed[..., 0], drawn - smoothed[..., 1]
    return np.stack([mean + surprise, mean - surprise], axis=1)


def _stack(spaces: Sequence[Pruned]) -> _System:
    linear, initial = np.stack([space.linear for space in spaces]), np.stack([space.initial for space in spaces])
    ne, errors = linear.shape[2] - initial.shape[1] - 1, np.stack([space.error_cov for space in spaces])
    return _System(linear[..., :ne], linear[..., ne:-1], linear[..., -1:], errors, initial[..., :-1], initial[..., -1:])


def _simulate(system: _System, periods: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Shocks (K, n0 + T ne), and the data (T, K, ny, 1) that they give."""
    (count, ns, n0), ne, ny = system.spread.shape, system.on_shocks.shape[2], system.error_cov.shape[1]
    first, later = rng.standard_normal((count, n0, 1)), rng.standard_normal((periods, count, ne, 1))
    data = covariance_root(system.error_cov) @ rng.standard_normal((periods, count, ny, 1))
    state = system.spread @ first + system.start
    for t in range(periods):
        outputs = system.on_shocks @ later[t] + system.on_states @ state + system.constant
        state, data[t] = outputs[:, :ns], data[t] + outputs[:, ns:]
    return np.concatenate([first, *later], axis=1)[..., 0], data


def _smooth(system: _System, data: Floats, present: np.ndarray) -> Floats:
    """E[e_0, ..., e_T | data], (K, n0 + T ne, m), for m sets of data (T, K, ny, m) that lack the same values."""
    ns = system.spread.shape[1]
    pull, shocks = np.zeros((len(system.spread), ns, data.shape[-1])), []
    for rows, gain, surprise in reversed(_filter(system, data, present)):
        pulls = np.concatenate([pull, surprise - gain.mT @ pull], axis=1)
        shocks.append(system.on_shocks[:, rows].mT @ pulls)
        pull = system.on_states[:, rows].mT @ pulls
    return np.concatenate([system.spread.mT @ pull, *reversed(shocks)], axis=1)


def _filter(system: _System, data: Floats, present: np.ndarray) -> list[tuple[np.ndarray, Floats, Floats]]:
    """For each period: the rows in use, the Kalman gain, and the innovation over its variance."""
    ns, steps = system.spread.shape[1], []
    mean, cov, from_shocks = system.start, system.spread @ system.spread.mT, system.on_shocks @ system.on_shocks.mT
    from_shocks[:, ns:, ns:] += system.error_cov
    for values, seen in zip(data, present, strict=True):
        rows = np.flatnonzero(np.concatenate([np.ones(ns, dtype=bool), seen]))
        on_states = system.on_states[:, rows]
        expected = on_states @ mean + system.constant[:, rows]
        joint = on_states @ cov @ on_states.mT + from_shocks[:, rows[:, None], rows]
        precision, innovation = np.linalg.inv(joint[:, ns:, ns:]), values[:, seen] - expected[:, ns:]
        gain = joint[:, :ns, ns:] @ precision
        mean, cov = expected[:, :ns] + gain @ innovation, joint[:, :ns, :ns] - gain @ joint[:, ns:, :ns]
        cov = (cov + cov.mT) / 2
        steps.append((rows, gain, precision @ innovation))
    return steps
