"""The error that reports raise."""


class ReportError(ValueError):
    """A figure, table or file that was asked for cannot be made. The message says what can."""
