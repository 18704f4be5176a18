"""The mathematics: networks, plans, their evaluation and the Pyomo program. Knows no file and no solver."""
