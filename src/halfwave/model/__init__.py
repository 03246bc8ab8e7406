"""Wires, feeds, loads, circuits, grounds, materials, units and errors. Internal: import from `halfwave`."""
