"""What a feature is written in: decisions, sums of them, rows and rules."""
