"""Internal: from a user's bytes to readings in UTC, MW and °C."""
