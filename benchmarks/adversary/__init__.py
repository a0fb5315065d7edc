"""Attacks on plans and margins: ballots that a proof allows, yet which elect somebody else."""
