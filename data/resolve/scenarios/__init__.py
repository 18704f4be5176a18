"""Changes to resolved values: one change, the named scenarios, and the Outlook."""
