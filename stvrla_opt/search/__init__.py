"""Finding plans and upsets."""
