"""Solved currents, and the public results that are made of them."""
