"""How a workspace's configuration is found, read and put together."""
