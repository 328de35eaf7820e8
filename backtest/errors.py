class OptionError(ValueError):
    """The options cannot be used, alone or with this data. Raised before any work starts."""
