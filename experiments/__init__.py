"""The paper's study and the benchmarks: python -m experiments NAME."""
