"""What the daily models see."""
