"""From manifests as people keep them, and the records, to the canonical manifest."""
