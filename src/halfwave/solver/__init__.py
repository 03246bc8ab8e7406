"""From an antenna to its currents: mesh, matrix, circuits, sweeps. Internal: import from `halfwave`."""
