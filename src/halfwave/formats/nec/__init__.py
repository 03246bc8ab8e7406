"""NEC decks."""
