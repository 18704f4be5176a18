"""Values against each other: what is an error, what is doubtful, and what is too extreme to solve."""
