"""One module for each group of sheets, which fills in its part of the Inputs."""
