"""From names and wildcard rows to one value for each thing: the catalogue, precedence, and checks on cells."""
