"""Internal: one forecasting method a file, behind one contract."""
