"""An audit's folder on disk."""
