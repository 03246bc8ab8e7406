"""The full-wave solver. Internal: import `solve` and `receive` from `halfwave`.

Start reading at `_solve.py`. Each folder imports only from those above it in this list:

    geometry/   wires -> spans between nodes
    mesh/       spans -> elements and basis functions
    ground/     the Sommerfeld integrals, and the soil's share of the matrix
    proximity/  the crowding of charge and current round wires that run side by side
    matrix/     the operator Z, a sum of terms
    linear/     Z I = V, at one frequency or over a sweep
    adaptive/   the error estimate, and the loop that refines until it meets the tolerance
    results/    currents, ports, loads and power; the shift that narrower gaps would make

`_tuning.py` holds the numbers that were fitted rather than derived. The manual's page on the method derives the
rest, and its page for contributors has the glossary.
"""
