"""Our counts against official ones, and against other counters."""
