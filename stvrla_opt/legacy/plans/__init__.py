"""Plans of the formats stvrla-plan/1 and stvrla-plan/2."""
