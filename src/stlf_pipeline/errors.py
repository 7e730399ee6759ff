"""The errors that a user can put right."""


class InputError(Exception):
    """Bad data or settings. The message names the cause and is shown without a traceback."""
