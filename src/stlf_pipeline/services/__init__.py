"""Clients of weather and load services, and the store of what they gave."""
