"""The error that the core raises for a request it cannot meet."""


class ComputeError(ValueError):
    """The input is out of the core's reach; the message is fit to show to a user."""
