"""The tables, sentences and page of a replay."""
