"""From currents to the far field."""
