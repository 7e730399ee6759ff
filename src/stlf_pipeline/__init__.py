"""Short-term electric load forecasting."""
