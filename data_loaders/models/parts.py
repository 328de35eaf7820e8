"""Which tables of a folder are a factor model's exposures, factor covariance and specific risk."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import PurePosixPath

from data_loaders import vocabulary
from data_loaders.formats import files
from data_loaders.messages import DataError
from data_loaders.models.labels import date_in_name, has_date
from data_loaders.models.table import ModelTable

PARTS = ("exposures", "factor_covariance", "specific")
EXPOSURE_HEADINGS = ("exposure", "exposures", "factorexposure", "loading", "loadings", "factorloading")

_SPECIFIC = r"spec(?:ific)?|idio(?:syncratic)?|resid(?:ual)?|unique"
#: The words of a file's name that tell its part. The first part that matches is taken.
_PART_BY_WORD = {
    "specific": re.compile(rf"(?:{_SPECIFIC})(?:var\w*|vol\w*|risks?|sd)?|s?rsk|srisk"),
    "exposures": re.compile(r"\w*exposures?|expo?|\w*loadings?|betas?"),
    "factor_covariance": re.compile(r"(?:f|fac|factor|var)?cov(?:ar|ariances?|mat|matrix)?|vcv"),
}
_VARIANCE = r"var|variances?"
_SD = r"sd|std|stdev|stddev|sigma|vol|vols|volatility|volatilities"
#: A heading may name the units around the measure, as in "Ann. Specific Risk (%)".
_UNITS = r"(?:ann|annual|annuali[sz]ed|daily|monthly|pct|percent|predicted)*"


def find_parts(
    source: str, names: Sequence[str], read: Callable[[str], ModelTable]
) -> dict[str, list[str]] | None:
    """Return the names of each part's tables, or None if the folder holds whole matrices.

    A part is known by the name of its file or folder, or else by its headings. Other tables are left alone,
    since vendors deliver prices and identifiers beside a model.
    """
    exact = {part: [name for name in names if _is_called(name, part)] for part in PARTS}
    loose: dict[str | None, list[str]] = {part: [] for part in (*PARTS, None)}
    for name in names:
        loose[_part_by_name(name)].append(name)
    n_named_parts = sum(1 for part in PARTS if loose[part])
    if not any(exact.values()) and n_named_parts < 2 and not _share_dates(names):
        return None
    parts = {part: exact[part] or loose[part] for part in PARTS}
    lacking = [part for part in PARTS if not parts[part]]
    if lacking:
        for name in loose[None]:
            part = _part_by_headings(name, read)
            if part in lacking:
                parts[part].append(name)
    if not parts["specific"]:
        parts["specific"] = [name for name in parts["exposures"] if has_specific_column(read(name))]
    if not parts["exposures"] and not parts["specific"] and not any(exact.values()):
        return None
    for part in PARTS:
        if not parts[part]:
            raise DataError(
                f"{source} has no tables called {part}. Give one each of {', '.join(PARTS)} for a factor "
                "model, or else a matrix a date, such as 2016-01-31.csv."
            )
    return parts


def measure_in_heading(heading: str) -> str | None:
    """Return "variance" or "sd" if the heading names a specific risk of that kind, and else None."""
    key = vocabulary.key(heading)
    if re.fullmatch(rf"{_UNITS}(?:{_SPECIFIC})?(?:{_VARIANCE}){_UNITS}", key):
        return "variance"
    if re.fullmatch(rf"{_UNITS}(?:(?:{_SPECIFIC})?(?:{_SD})|(?:{_SPECIFIC}|s)risk){_UNITS}", key):
        return "sd"
    return None


def measure_in_name(name: str) -> str | None:
    """Return "variance" or "sd" if a file's name, such as specific_variance.csv, says which it holds."""
    for place in reversed(PurePosixPath(name).parts):
        words = _words(place)
        joined = [first + second for first, second in pairwise(words)]
        measures = {measure_in_heading(word) for word in (*words, *joined)}
        # "Specific risk" is an SD, unless the name goes on to say that it is a variance.
        for measure in ("variance", "sd"):
            if measure in measures:
                return measure
    return None


def is_marked_specific(heading: str) -> bool:
    """Tell whether the heading says that its risk is the specific one, as "SpecRisk" does and "Vol" not."""
    is_marked = re.search(rf"{_SPECIFIC}|srisk", vocabulary.key(heading)) is not None
    return is_marked and measure_in_heading(heading) is not None


def has_specific_column(table: ModelTable) -> bool:
    return any(is_marked_specific(heading) for heading in table.headings)


def _words(name: str) -> list[str]:
    """Split a name at all that is no letter, and where a capital follows a small letter."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", files.stem(name))
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def _is_called(name: str, part: str) -> bool:
    return vocabulary.key(files.stem(name)) == vocabulary.key(part)


def _part_by_name(name: str) -> str | None:
    """Look in the file's name first, and then in those of its folders."""
    for place in reversed(PurePosixPath(name).parts):
        words = _words(place)
        if "returns" in words or "return" in words:
            return None
        for part, pattern in _PART_BY_WORD.items():
            if any(pattern.fullmatch(word) for word in words):
                return part
    return None


def _part_by_headings(name: str, read: Callable[[str], ModelTable]) -> str | None:
    try:
        table = read(name)
    except DataError:  # It is no table, and so no part.
        return None
    if set(table.keys).intersection(EXPOSURE_HEADINGS):
        return "exposures"
    if has_specific_column(table):
        return "specific"
    if set(table.keys).intersection(("covariance", "factor2")):
        return "factor_covariance"
    return None


def _share_dates(names: Sequence[str]) -> bool:
    """Tell whether two names hold the same date, which those of whole matrices cannot."""
    counts = Counter(date_in_name(name) for name in names if has_date(name))
    return any(count > 1 for count in counts.values())
