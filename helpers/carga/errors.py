"""The errors and warnings that carga raises on purpose."""

__all__ = ["CannotFit", "DataWarning", "InputError"]


class InputError(ValueError):
    """A file, series or parameter cannot be used. The message names the cause and the fix."""


class CannotFit(InputError):
    """One method cannot be fitted to this series, though others may be."""


class DataWarning(UserWarning):
    """Part of the data was left out or changed on the way to a result."""
