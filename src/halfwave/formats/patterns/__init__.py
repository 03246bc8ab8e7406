"""Far-field patterns as text for other programs. `_grids` writes the whole sphere, and `_planning` bearings."""
