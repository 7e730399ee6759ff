"""Find lasting steps in the load, each from what its issue knew."""
