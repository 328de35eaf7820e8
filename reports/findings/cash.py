"""What a report says when no risk-free rate was given."""

from collections.abc import Iterable

NO_RATE = "Sharpe ratios are without a risk-free rate: none was given (--risk-free)."
NO_RATE_SOMEWHERE = "Where a study had no risk-free rate (--risk-free), its Sharpe ratios take it as zero."


def rate_remark(keys: Iterable[str], has_risk_free: bool) -> str:
    """Return the remark for a table or figure that shows these columns of the summary, or no text."""
    return NO_RATE if "SR" in keys and not has_risk_free else ""
