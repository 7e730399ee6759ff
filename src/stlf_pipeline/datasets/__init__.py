"""Internal: Kedro datasets."""
