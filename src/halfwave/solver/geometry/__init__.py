"""From the wires as drawn to straight spans between nodes, and warnings about their shape.

Each step divides or merges the one before it:

    wire      what the user draws: a line through points, of one radius
    piece     a straight length of a wire as drawn, between two of its points
    run       straight and of one cross-section, between two nodes. Pieces are cut where other wires join them,
              and merged where they follow each other in line, so how the wires were drawn stops mattering
    span      a run, cut at the edges of gaps and where something comes close to it
    element   a span, cut as finely as the current needs (mesh/)

A node is a point where runs or spans end; _kinds.py lists its kinds. A gap is the length of wire across which a
feed, circuit or lumped load acts. A track says which interval of a run an interval of a wire became. Places are
given as s, in metres along a wire, or as t, a fraction of a run.

    _wiring.py    wires to runs, by _contacts.py (what is close), _joining.py, _burial.py, _runs.py
                  and _solid_ends.py
    _layout.py    runs to spans, by _gaps.py and _approaches.py (where to cut), _cuts.py and _spans.py
    checks/       warnings and refusals about the shape
    _side_by_side.py    the wires that run close beside each other

Topology (`run_nodes`, `span_nodes`, `degree`, `node_kind`) is held apart from coordinates (`nodes`, `span_start`,
`span_vector`). Nothing here imports Numba, so a model can be checked or exported without compiling.
"""
