"""The error estimate, and the loop that refines a mesh until it meets the tolerance."""
