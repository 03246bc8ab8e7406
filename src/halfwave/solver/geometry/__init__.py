"""From the wires as drawn to straight spans between nodes, and warnings about their shape."""
