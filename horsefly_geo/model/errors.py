"""Errors, split by who must act."""


class HorseflyError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(HorseflyError, ValueError):
    """The user must change something. The message names the place and the remedy."""


class ServiceError(HorseflyError):
    """An outside service failed. Nothing stored was changed; trying later may help."""
