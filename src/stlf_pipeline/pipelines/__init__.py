"""Internal: the graphs and their thin nodes."""
