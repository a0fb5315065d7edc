"""What the audit boards are given, and what they hand back. Nothing here knows a record."""
