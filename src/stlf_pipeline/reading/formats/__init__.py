"""Files, archives and data frames to tables of cells."""
