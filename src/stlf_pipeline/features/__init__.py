"""Internal: what a model may know at an issue time."""
