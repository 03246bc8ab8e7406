"""Real soil below the wires: its reaction on the currents, and the fields above it."""
