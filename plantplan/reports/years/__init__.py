"""What a plan over years adds to the reports: its actions, its cash flow, and its words."""
