"""Catalogue, tuning, optimisation and tolerance studies."""
