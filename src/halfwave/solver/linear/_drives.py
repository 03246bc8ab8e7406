"""Finds the currents of a few drives at one frequency.

A small system is factorised as it is. A large one is factorised in single precision, and without the higher
orders of its short elements, which hardly talk to each other. Its residual is then taken in full, in double
precision and without a matrix, and corrected until what is left is negligible. If that fails, the whole system
is factorised in double precision.
"""

import math
from dataclasses import dataclass

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals
from halfwave.solver.linear._factor import Factors
from halfwave.solver.linear._memory import check_memory
from halfwave.solver.matrix._losses import LocalTerms
from halfwave.solver.matrix._operator import Operator

_LARGE = 600  # unknowns from which single precision pays
_MOST_PASSES = 8
_LEFTOVER = 250  # times the accuracy: the share of the admittance that the unfactorised functions may leave
_DISTRUST = 0.45  # of that sum of magnitudes is counted as error


@dataclass
class Driven:
    amplitudes: Complexes  # (unknowns, drives)
    admittance: Complexes  # (drives, drives)
    details: Complexes | None = None  # the currents' field on the details, if it came as a by-product
    leftover: Reals | float = 0.0  # see `Response`


def drive(operator: Operator, k: float, terms: LocalTerms, sides: Complexes) -> Driven:
    """`terms` holds the one frequency of `k`."""
    mesh = operator.mesh
    # With many drives, correcting them all costs more than double precision does.
    if mesh.unknowns >= max(_LARGE, 100 * sides.shape[1]) and not operator.needs_double:
        if driven := _iterate(operator, k, terms, sides):
            return driven
        operator.needs_double = True
    check_memory(mesh.layout.antenna, mesh.unknowns, k, double=True)
    amplitudes = Factors(operator.matrix(k, terms), operator.pulse).solve(sides)
    return Driven(amplitudes, sides.T @ amplitudes)


def _iterate(operator: Operator, k: float, terms: LocalTerms, sides: Complexes) -> Driven | None:
    mesh, (core, strong) = operator.mesh, operator.core
    factors = Factors(operator.matrix(k, terms, core), operator.pulse)
    if factors.singular:
        return None
    weak = np.setdiff1d(np.arange(mesh.unknowns), strong, assume_unique=True)
    own = operator.bubble_impedances(
        np.array([k]), terms, mesh.part_element[weak, 0], mesh.term_degree[weak, 0, 1]
    ).T
    # The last correction is made without another pass, so it must be too small to change the residual's picture.
    settled = math.sqrt(operator.accuracy) * (15 if len(weak) else 1)
    amplitudes = np.zeros_like(sides)
    amplitudes[strong] = factors.solve(sides[strong])
    field, details = operator.apply(k, terms, amplitudes)
    last = np.inf
    for _ in range(_MOST_PASSES):
        residual = sides - field
        step = np.zeros_like(sides)
        step[strong] = factors.solve(residual[strong])
        # The variational form, whose error is of second order in that of the currents.
        admittance = sides.T @ amplitudes + (amplitudes + step).T @ residual
        leftover = (abs(residual[weak]) ** 2 / abs(own)).sum(axis=0)
        scale = np.maximum(abs((sides * amplitudes).sum(axis=0)), 1e-300)
        moved = np.linalg.norm(step, axis=0) / np.maximum(np.linalg.norm(amplitudes, axis=0), 1e-300)
        distance = max(moved.max() / settled, math.sqrt((leftover / scale).max() / (_LEFTOVER * operator.accuracy)))
        if distance <= 1:
            return Driven(amplitudes + step, admittance, details, np.sqrt(_DISTRUST * leftover))
        if not distance < 0.9 * last:
            return None
        last = distance
        # Neighbours' higher orders push each other's way, so a full step overshoots.
        step[weak] = 0.7 * residual[weak] / own
        amplitudes += step
        field, details = operator.apply(k, terms, amplitudes)
    return None
