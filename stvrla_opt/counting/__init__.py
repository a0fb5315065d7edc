"""The count, under each jurisdiction's rules."""
