"""The margin of victory: a proved lower bound, and an upset for the upper."""
