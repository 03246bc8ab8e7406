"""Solving Z I = V on one mesh, at one frequency or over a sweep."""
