"""Elements along the spans, the basis functions on them, and how they are refined."""
