"""Solving Z I = V on one mesh. An *excitation* is a column of V: one volt in a port's gap, or an incident field.

_solvers.py    one frequency: the dense and the two-level solver, and the choice between them
_island_solver.py   the solver for an array, island by island
_factor.py     the LDLᵀ factorisation that they all use
_memory.py     refusing a matrix that will not fit
_response.py   the currents of every excitation, frequency by frequency
_sweep.py      the same from a few solves, for many frequencies
_goals.py      the results whose error is wanted, as functionals of the response
"""
