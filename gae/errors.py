"""The one exception that is shown to people."""


class RecidiaError(Exception):
    """A failure the user can act on. Its text names the thing, the cause and the next step.

    The command prints it with no traceback, and a route answers 400 with it.
    """
