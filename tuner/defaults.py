"""Defaults that both the API and --help state. Importing this loads nothing else."""

POPULATION = 48
EVALUATIONS = 1000
BASELINE = "FIFO"
NOISE = 0.1
