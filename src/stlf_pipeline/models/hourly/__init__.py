"""The hourly methods, one a file or folder."""
