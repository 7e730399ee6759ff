"""The load of whole grids, with its operator's forecast."""
