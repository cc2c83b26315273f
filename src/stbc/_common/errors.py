"""The kinds of error that are not bugs. Any other exception from our own code is one."""


class InputError(ValueError):
    """A mistake in an argument or in a file. Its message says what to change.

    Examples
    --------
    >>> try:
    ...     stbc.simulate("golden", "4qam", 10, max_errors=0)
    ... except stbc.InputError as error:
    ...     print(error)
    max_errors must be at least 1, not 0
    """

    __module__ = "stbc"  # the name that a traceback shows


class InputTypeError(InputError, TypeError):
    """An argument of the wrong type."""


class NotApplicableError(Exception):
    """A method does not apply, for the reason given. The caller tries another, or says so."""
