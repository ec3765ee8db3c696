"""The one exception that bad input raises."""

from carp.keywords import for_caller


class InputError(ValueError):
    """A problem that the user can mend. The message names the place, the cause and the remedy.

    Example:
        >>> try:
        ...     fit.forecast(level=90)
        ... except carp.InputError as error:
        ...     print(error)
        level=90 should be above 0 and at most 0.99, such as 0.9.
    """

    def __str__(self) -> str:
        """The message, with its options spelt as flags in a command and as keywords in Python."""
        return for_caller(super().__str__())
