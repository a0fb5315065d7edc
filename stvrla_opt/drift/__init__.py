"""The drift proof of a margin of victory. docs/proofs/margin.md has the argument."""
