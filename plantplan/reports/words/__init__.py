"""A plan in sentences. The terminal, the sheets and the pages all take theirs from here."""
