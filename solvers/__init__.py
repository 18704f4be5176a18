"""A network in, a proved plan out. Knows no spreadsheet."""
