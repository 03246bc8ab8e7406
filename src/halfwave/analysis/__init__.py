"""Questions about one model, which may need both its file and the solver.

_check           `check`: warnings and refusals, without solving
_run, _tables    `run`: solve a case, and answer its requests
_save            `save`: write a deck or a solution's results
_compare         `compare_theory`: closed forms beside the solver
_theory_record   every figure of a textbook antenna
_link_budget     the terms of a link, in decibels
_ground_system   `ground_system_loss`, against the antenna that _ideal_ground makes
_bands           resonances and SWR bandwidths
_matching        L-networks
"""
