"""A far-field pattern and its figures of merit, whatever made it. NumPy only."""
