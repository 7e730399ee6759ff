"""Updates within the day: the day-ahead forecast, corrected by its newest errors and by newer weather."""
