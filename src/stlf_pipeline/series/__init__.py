"""Internal: the core types, the local day grid, cleaning, the calendar and day types."""
