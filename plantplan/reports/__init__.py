"""Results as people read them: tables, sheets, pages and the terminal."""
