"""Solve, estimate, mark, refine. Start at `_solver.py`.

_solver.py           cuts the frequencies into bands, and runs the loop on each
_loop.py             the loop itself
_discretisation.py   the little that the loop knows of the mesh
_islands.py          whether an array is solved island by island
_trial.py            one pass: a solve or a sweep, with its errors
_estimate.py         the error estimate
_marking.py          from the estimate's indicators to the zones that must be refined
"""
