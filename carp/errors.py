"""The one exception that bad input raises."""


class InputError(ValueError):
    """A problem that the user can mend. The message names the place, the cause and the remedy."""
