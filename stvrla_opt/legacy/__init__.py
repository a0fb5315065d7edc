"""What earlier releases stored, read as they read it."""
