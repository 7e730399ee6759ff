"""Models of the daily peak and the daily energy."""
