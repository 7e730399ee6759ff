"""From a forecast on the grid to the tables that go out."""
