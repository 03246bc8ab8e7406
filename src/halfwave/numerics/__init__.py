"""Compiling, threads, array types and Gauss rules. Nothing here knows of antennas."""
