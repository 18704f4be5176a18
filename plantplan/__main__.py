"""`python -m plantplan` is the same as `plantplan`."""

from plantplan.cli import main

main()
