"""The other cases that a plan is compared with, each made from the one that was solved."""
