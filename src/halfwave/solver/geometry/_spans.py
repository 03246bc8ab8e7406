"""The topology of the spans: which there are, and which nodes they join. No coordinates enter here."""

from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Indices, Reals
from halfwave.solver.geometry._cuts import RunCuts
from halfwave.solver.geometry._kinds import CROSSING, GROUND_CONTACT, JOINT, TIP
from halfwave.solver.geometry._wiring import Wiring


class SpanGraph(NamedTuple):
    """The spans of a run follow each other, and the nodes at cuts are numbered after the wiring's own."""

    first_of_run: Indices  # (runs,)
    run: Indices  # (spans,)
    fractions: Reals  # (spans, 2), of the run
    nodes: Indices  # (spans, 2)
    degree: Indices  # (nodes,): how many spans end at each
    node_kind: Indices  # (nodes,)


def cut_into_spans(wiring: Wiring, cuts: RunCuts) -> SpanGraph:
    counts = np.ones(len(wiring.run_nodes), int)
    for run, places in cuts.fractions.items():
        counts[run] = len(places) - 1
    first_of_run = np.cumsum(counts) - counts

    # Every span starts as its whole run, which is right for the runs without cuts.
    span_run = np.repeat(np.arange(len(counts)), counts)
    fractions = np.full((len(span_run), 2), (0.0, 1.0))
    nodes = wiring.run_nodes[span_run]
    node_count = len(wiring.nodes)
    for run, places in cuts.fractions.items():
        first = first_of_run[run]
        stop = first + len(places) - 1
        fractions[first:stop, 0], fractions[first:stop, 1] = places[:-1], places[1:]
        new_nodes = range(node_count, node_count + len(places) - 2)
        nodes[first : stop - 1, 1] = nodes[first + 1 : stop, 0] = new_nodes
        node_count += len(new_nodes)
    degree = np.bincount(nodes.ravel(), minlength=node_count)
    return SpanGraph(first_of_run, span_run, fractions, nodes, degree, _node_kinds(wiring, degree))


def _node_kinds(wiring: Wiring, degree: Indices) -> Indices:
    kinds = np.where(degree == 1, TIP, JOINT)
    if wiring.grounded_wires:
        kinds[np.flatnonzero(wiring.grounded)] = GROUND_CONTACT
    if wiring.crossing_nodes:
        kinds[wiring.crossing_nodes] = np.where(degree[wiring.crossing_nodes] == 1, TIP, CROSSING)
    return kinds
