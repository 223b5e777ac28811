"""Print the seconds that S bootstrap filters of the `particles` package take on the LGSS, in its own environment."""

import os
import sys
import time

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "1"

import numpy as np
import particles
from particles import kalman, state_space_models


def seconds(y: np.ndarray, filters: int, count: int) -> float:
    index, identity = np.arange(y.shape[1]), np.eye(y.shape[1])
    motion = np.tril(0.4 ** (np.abs(index[:, None] - index) + 1))
    model = kalman.MVLinearGauss(F=motion, G=identity, covX=identity, covY=identity)
    began = time.perf_counter()
    for _ in range(filters):
        bootstrap = state_space_models.Bootstrap(ssm=model, data=y)
        particles.SMC(fk=bootstrap, N=count, resampling="multinomial", ESSrmin=1.0, collect="off").run()
    return time.perf_counter() - began


if __name__ == "__main__":
    data = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
    seconds(data, 1, 10)  # compiles its resampling
    print(seconds(data, int(sys.argv[2]), int(sys.argv[3])))
