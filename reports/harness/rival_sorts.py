"""The two sorts that the paper times its own against. Particles are the rows of an array (N, d)."""

import math

import numpy as np

from dsge_mpm.numerics.jit import Floats, Ints, kernel

BITS = 8  # per coordinate


@kernel
def nearest_neighbour_order(particles: Floats) -> Ints:
    """From the smallest first coordinate, on to the nearest one left each time (Choppala et al. 2016)."""
    count, d = particles.shape
    order, left = np.arange(count), particles.T.copy()
    distance = particles[:, 0].copy()
    for place in range(count):
        best = place + np.argmin(distance[place:])
        order[place], order[best] = order[best], order[place]
        later = distance[place + 1 :]
        later[:] = 0.0
        for i in range(d):
            left[i, place], left[i, best] = left[i, best], left[i, place]
            here, others = left[i, place], left[i, place + 1 :]
            for j in range(len(later)):
                later[j] += (others[j] - here) ** 2
    return order


@kernel
def _hilbert_keys(cells: np.ndarray, bits: int) -> np.ndarray:
    """Each cell's place along the curve, a bit to an element and the highest first, by Skilling's (2004) transform."""
    count, d = cells.shape
    keys = np.empty((count, bits * d), np.uint8)
    for j in range(count):
        axes = cells[j].copy()
        for level in range(bits - 1, 0, -1):
            lower = (1 << level) - 1
            for i in range(d):
                reflect = -(axes[i] >> level & 1) & lower
                exchange = (axes[0] ^ axes[i]) & lower & ~reflect
                axes[0] ^= reflect | exchange
                axes[i] ^= exchange
        parity = 0  # undoes the Gray code
        for level in range(bits):
            for i in range(d):
                parity ^= axes[i] >> (bits - 1 - level) & 1
                keys[j, level * d + i] = parity
    return keys


def cell_order(cells: Ints, bits: int) -> Ints:
    """The order of whole-number cells, below 2^bits, along the Hilbert curve."""
    keys = np.packbits(_hilbert_keys(cells, bits), axis=1)
    return np.argsort(keys.view(f"S{keys.shape[1]}")[:, 0])


def hilbert_order(particles: Floats) -> Ints:
    """Along the Hilbert curve, once a logistic map has put the standardised particles in the unit cube."""
    scores = (particles - particles.mean(axis=0)) / particles.std(axis=0)
    cube = math.nextafter(1.0, 0.0) / (1 + np.exp(-scores))
    return cell_order((cube * (1 << BITS)).astype(np.int64), BITS)
