"""What the two adaptive models see: the expected load, and the recent load beside it."""
