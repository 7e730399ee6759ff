"""Internal: the algorithms that models are made of. They know nothing of load or of days."""
