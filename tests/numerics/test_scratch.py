import gc
import weakref

import numpy as np

from dsge_mpm.numerics.scratch import Scratch
from dsge_mpm.statespace.reduction import row_basis


def test_only_the_first_buffer_to_grow_holds_on_to_a_kernels_arguments():
    held = []
    for _ in range(4):
        matrix = np.eye(200)
        assert len(Scratch().run(row_basis, matrix, np.ones(200))[0]) == 200
        held.append(weakref.ref(matrix))
    del matrix
    gc.collect()
    assert [reference() is None for reference in held[1:]] == [True] * 3
