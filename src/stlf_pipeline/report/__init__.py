"""Internal: the figures and the pages."""
