"""Weather for places: the clients, what to ask them for, and the way from the store to readings."""
