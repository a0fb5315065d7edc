"""What readers share: columns, marks and cards, and the `FiledContest` that each returns."""
