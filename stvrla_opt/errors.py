"""The one exception that users are meant to see."""


class InputError(ValueError):
    """Bad input, or a request that cannot be met. The message names the place and the cause."""
