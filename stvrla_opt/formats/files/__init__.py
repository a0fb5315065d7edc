"""From bytes to text, tables, JSON and XML. Nothing here knows about ballots."""
