"""Solving again at one frequency, on a mesh that is given, as a near field may ask of a result."""

import numpy as np

from halfwave.numerics._blas import blas_threads
from halfwave.solver.adaptive._solver import AdaptiveSolver, FrozenMesh
from halfwave.solver.adaptive._trial import Answer, Excitation


def answer_on_mesh(excitation: Excitation[Answer], tolerance: float, frozen: FrozenMesh, hertz: float) -> Answer:
    assert frozen.mesh is not None
    with blas_threads(many=False):
        layout, frequencies = frozen.mesh.layout, np.array([hertz])
        solver = AdaptiveSolver(layout, frequencies, excitation, tolerance, fast_sweep=False, progress=None)
        return solver.run(lambda _: frozen)[0]
