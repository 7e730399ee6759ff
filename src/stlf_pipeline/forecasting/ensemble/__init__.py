"""From the members' forecasts to one forecast with bands, and the peak's likely hour."""
