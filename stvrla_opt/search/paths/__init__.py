"""The path search: follow every count that assertions of a given margin cannot exclude."""
