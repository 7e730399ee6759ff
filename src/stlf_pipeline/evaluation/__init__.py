"""Internal: scores and significance tests."""
