"""Close wires: how charge and current crowd round wires that run side by side.

The kernel of matrix/ takes both as even round each wire. For the bundles that geometry/_side_by_side.py finds,
this folder gives the correction, as a small matrix between polynomials on *patches* of wire. It depends on the
geometry alone, not on the mesh. matrix/_proximity.py makes it a term of the operator.

    _patches.py     cuts a bundle into patches. It imports no Numba, so that `check` can use it
    _integrals.py   the coupling between the angular harmonics on all patches
    _crowding.py    solves for the harmonics, and gives the change in inductance and in potential
    _range.py       warnings for what lies beyond the model
"""
