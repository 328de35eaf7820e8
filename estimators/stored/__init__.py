"""Models that were made elsewhere, one for each date."""

from estimators.stored.request import Stored

__all__ = ["Stored"]
