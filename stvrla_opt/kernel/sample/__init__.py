"""Whether a sample confirms proved assertions. docs/proofs/audit.md has the argument."""
