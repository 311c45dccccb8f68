"""The package's exceptions."""


class EllipsoidCbfError(Exception):
    """Root of every error that this package raises on purpose. Its text is one line for the user."""


class ConfigError(EllipsoidCbfError, ValueError):
    """A fleet or scene description cannot be used."""


class InputError(EllipsoidCbfError, ValueError):
    """An argument is not an array of numbers of the right shape."""


class BagError(EllipsoidCbfError):
    """A recording cannot be read, or lacks what is needed."""
