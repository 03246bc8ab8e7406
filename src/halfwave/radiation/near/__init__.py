"""From currents to E and H at any point."""
