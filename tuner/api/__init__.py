"""The entry points of the Python API, which join reading, simulation and output."""
