"""The package's exceptions. Each message is one line that names the cause."""


class SgError(Exception):
    """Base of every error that this package raises on purpose."""


class ParameterError(SgError, ValueError):
    """A parameter, flag or parameter file is not acceptable."""


class DesignError(SgError):
    """A control design broke a condition of the Speed-Gradient method."""


class BagError(SgError):
    """A bag cannot be read or written."""
