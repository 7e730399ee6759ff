"""What a table's columns mean, and which rows belong to each series."""
