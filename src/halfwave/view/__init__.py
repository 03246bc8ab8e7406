"""Figures, the report and the workbench."""
