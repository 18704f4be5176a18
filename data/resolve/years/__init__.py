"""Figures by year: the calendar, each year's inputs, and their assembly into a timeline."""
