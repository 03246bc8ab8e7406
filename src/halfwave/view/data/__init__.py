"""What a figure shows, apart from how it is drawn."""
