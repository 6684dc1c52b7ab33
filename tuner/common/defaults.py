"""Defaults that both the API and --help state. Importing this loads nothing else."""

POPULATION = 48
EVALUATIONS, EVALUATIONS_WITH_SCREENING = 1000, 300
GROUP_RATE = "tardy rate of "  # and a group of orders: the name of its figure
NOISE = 0.1
FUTURE, BOOK = "future", "book"  # what a rule is tuned for
SHIPPED, NO_START = "the shipped presets", "none"  # what a search starts from, if not SPECs
SURROGATE, TEXTBOOK = "surrogate", "nsga2"  # the searches
