"""From what a reader found to an election: labels, the marks rule, seats and informal cards."""
