"""Many contests at once: how close each is, and what auditing it would cost."""
