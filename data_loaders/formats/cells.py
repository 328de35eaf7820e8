"""Cells of text into numbers: decimal marks, thousands, percent signs, and the many ways to write missing."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_loaders.calendar.periods import Floats, Integers, Mask
from data_loaders.formats.grid import Grid, as_cells, spread
from data_loaders.messages import DataError, Note, listed, quoted
from data_loaders.options import ReadOptions

_MISSING = re.compile(
    r"|[-.?\u2013\u2014]|-{2,3}|\.\.|\.[a-z]|n[./]?a\.?|[-+]?nan|nat|null|none|nil|missing|<na>|\\n|n\.?d\.?"
    r"|k\.a\.|#n/?a\b.*|#(?:value!|div/0!|ref!|num!|null!|name\?|error!?|nv|wert!|n/d)|\$\$er.*",
    re.IGNORECASE,
)
_COMMON_MISSING = ("", "NA", "NaN", "nan", "null", "n/a", "N/A", "#N/A", ".")
_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹]|USD|EUR|GBP|CHF|JPY|CAD|AUD)"
#: A number with its signs, brackets, currency and percent sign.
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?{_CURRENCY}? ?(?P<inner>[-(])?(?P<digits>[\d.,][\d.,' ]*?)"
    rf"(?P<power>[eE][-+]?\d+)? ?(?P<percent>%)?(?P<close>\))? ?(?P<after>%)?{_CURRENCY}?(?P<minus>-)?",
    re.ASCII,
)
_LOOKALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2011": "-", "\u2019": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # The full-width forms.
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
)
#: For each decimal mark, the digits of a number, with or without marks between its thousands.
_GROUPED = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[,' ]\d{2,3})*[,' ]\d{3})(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[.' ]\d{2,3})*[.' ]\d{3})(?:,\d*)?"),
}
_BARE = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,20})?")
#: The usual number: its point cannot be a thousands separator, which has three digits after it.
_POINTED = re.compile(r"-?[0-9]{1,20}\.(?:[0-9]{1,2}|[0-9]{4,30})")
#: Cells converted at a time: few enough to stay in the processor's cache.
_BATCH = 100_000


@dataclass
class Numbers:
    """The numbers of some cells, with NaN for missing, and how they were read."""

    values: Floats
    #: The cells had percent signs, and the values have been divided by 100.
    signed: bool = False
    notes: list[Note] = field(default_factory=list)


def is_missing(text: str) -> bool:
    """Say whether a cell is empty, or holds one of the many words for missing."""
    return bool(_MISSING.fullmatch(text))


def is_number(text: str) -> bool:
    """Say whether a cell is a number under either decimal mark."""
    if _BARE.fullmatch(text):
        return True
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def is_wordy(text: str) -> bool:
    """Say whether a cell has more letters than digits, and so is no number in a spelling that is unknown."""
    letters = [character for character in text if character.isalpha()]
    digits = [character for character in text if character.isdigit()]
    return len(letters) > len(digits)


def parse_number(text: str, mark: str) -> float | None:
    """Read a number as a spreadsheet shows it: (1,234.50), -$5, 3,2 %. A percent sign is passed over."""
    if len(text) >= 80:
        return None
    match = _DRESSED.fullmatch(text.translate(_LOOKALIKES).removeprefix("'"))
    if match is None or not _GROUPED[mark].fullmatch(match["digits"]) or match["digits"] == mark:
        return None
    signs = [sign for sign in match.group("open", "sign", "inner", "minus") if sign]
    if len(signs) > 1 or ("(" in signs) != bool(match["close"]):
        return None
    digits = "".join(c for c in match["digits"] if c.isdigit() or c == mark)
    size = float(digits.replace(",", ".") + (match["power"] or ""))
    return size if signs in ([], ["+"]) else -size


def read_numbers(
    grid: Grid,
    rows: Integers,
    columns: list[int],
    names: list[str],
    options: ReadOptions,
    letters: bool = False,
) -> Numbers:
    """Read these cells, rows by columns, and refuse one that is neither a number nor missing.

    `names` are what messages call the columns. With `letters`, a lone capital is CRSP's code for missing.
    """
    mark = options.decimal or _decimal_mark(grid, rows, columns, options)
    # Both are columns by rows, which is the order of the grid's cells.
    values = np.empty((len(columns), len(rows)))
    has_percent = np.zeros(values.shape, dtype=bool)
    missing_words: Counter[str] = Counter()
    step = max(1, _BATCH // len(rows))
    for start in range(0, len(columns), step):
        batch = slice(start, start + step)
        texts = grid.block(rows, columns[batch])
        found, percent = _convert(texts, mark, letters, missing_words)
        wrong = np.flatnonzero(np.isinf(found))
        if wrong.size:
            j, i = divmod(int(wrong[0]), len(rows))
            raise _not_a_number(grid.where(rows[i], names[start + j]), texts[wrong[0]].as_py(), mark, options)
        values[batch] = found.reshape(-1, len(rows))
        has_percent[batch] = percent.reshape(-1, len(rows))

    if has_percent.any():
        is_bare = ~has_percent & (np.abs(values) > 0)
        if is_bare.any() and options.units is None:
            minority = is_bare if is_bare.sum() <= has_percent.sum() else has_percent
            j, i = np.argwhere(minority)[0]
            raise DataError(
                f"{grid.where(rows[i], names[j])}: some cells have a percent sign and some, such as "
                f"{quoted(grid.column(columns[j], [rows[i]])[0])}, differ. Write them alike, or say "
                f"what those without a sign are: {options.flag('units')} decimal or percent."
            )
        np.copyto(values, from_percent(values), where=has_percent | (options.units == "percent"))

    notes = []
    if mark == ",":
        notes.append(Note("format", "The decimal mark is a comma."))
    spelled = [f"{quoted(word, 24)} ({count:,})" for word, count in missing_words.most_common() if word]
    if spelled:
        notes.append(Note("missing data", f"Read as missing: {listed(spelled)}."))
    return Numbers(values.T, bool(has_percent.any()), notes)


def numbers_among(grid: Grid, rows: Integers, j: int, options: ReadOptions) -> Floats:
    """Read the numbers of a column that may not be needed. Nothing is refused: any other cell is NaN."""
    try:
        mark = options.decimal or _decimal_mark(grid, rows, [j], options)
    except DataError:
        return np.full(len(rows), np.nan)
    values, _ = _convert(grid.block(rows, [j]), mark, letters=False, missing_words=Counter())
    return np.where(np.isinf(values), np.nan, values)


def from_percent(values: Floats) -> Floats:
    """Divide by 100, and round at the last digit, so that 2.3 gives the same float as 0.023."""
    with np.errstate(over="ignore"):
        return np.where(np.abs(values) < 1e6, np.round(values / 100, 15), values / 100)


def _convert(texts: pa.Array, mark: str, letters: bool, missing_words: Counter[str]) -> tuple[Floats, Mask]:
    """Return the numbers, with infinity for what is not one, and which had a percent sign.

    Arrow converts the usual cells, and only the rest are read one by one. The words that mean missing are
    counted in `missing_words`.
    """
    is_absent = pc.is_in(texts, as_cells(_COMMON_MISSING))
    if is_absent.true_count:
        for item in texts.filter(is_absent).value_counts().to_pylist():
            missing_words[item["values"]] += item["counts"]
        texts = pc.if_else(is_absent, None, texts)
    if mark == ".":
        try:
            pc.cast(texts[:2000], pa.float64())  # A failing cast is slow, so try a few first.
            return pc.cast(texts, pa.float64()).to_numpy(zero_copy_only=False), np.zeros(len(texts), bool)
        except pa.ArrowInvalid:
            pass

    is_simple = pc.match_substring_regex(texts, rf"^[-+]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][-+]?\d+)?%?$")
    simple = pc.utf8_rtrim(pc.if_else(is_simple, texts, None), "%")
    simple = pc.replace_substring(simple, ",", ".")
    values = pc.cast(simple, pa.float64()).to_numpy(zero_copy_only=False, writable=True)

    rest = np.flatnonzero(~_mask(is_simple) & ~_mask(is_absent))
    encoded = texts.take(rest).dictionary_encode()
    codes = encoded.indices.to_numpy()
    others = []
    for text, count in zip(encoded.dictionary.to_pylist(), np.bincount(codes), strict=True):
        if is_missing(text) or (letters and re.fullmatch("[A-Z]", text)):
            missing_words[text] += int(count)
            others.append(np.nan)
        else:
            number = parse_number(text, mark)
            others.append(np.inf if number is None else number)
    values[rest] = np.array(others)[codes]
    return values, _mask(pc.match_substring(texts, "%")) & ~np.isnan(values)


def _mask(truths: pa.Array) -> Mask:
    return pc.fill_null(truths, False).to_numpy(zero_copy_only=False)


def _decimal_mark(grid: Grid, rows: Integers, columns: list[int], options: ReadOptions) -> str:
    """Return the point or the comma, by a vote of the cells. 1,234 and 1.234 fit both, and decide nothing."""
    some = [columns[j] for j in spread(len(columns), 50)]
    texts = grid.block(rows[spread(len(rows), 20_000 // len(some))], some)
    marked = texts.filter(pc.match_substring_regex(texts, r"\d[.,]|[.,]\d"))
    votes = Counter(_fitting_marks(text) for text in marked.take(spread(len(marked), 300)).to_pylist())
    if votes["."] or votes[","] or not votes[".,"]:
        return "," if votes[","] > votes["."] else "."

    example = next(text for text in marked.to_pylist() if is_number(text))
    has_hundreds = pc.match_substring_regex(texts, r"^\d{3}$").true_count > 0
    if "," not in example and grid.separator != ";" and not has_hundreds:
        return "."
    # If every number has one such mark, the two readings differ by a factor that no return depends on.
    mark = "," if "," in example else "."
    if all(_all_marked(grid.block(rows, [j]), mark) for j in columns):
        return mark
    raise DataError(
        f"{grid.source}: in numbers such as {quoted(example)} the mark may set off decimals or thousands. "
        f"Give {options.flag('decimal')} point or comma."
    )


def _fitting_marks(text: str) -> str:
    """Return the decimal marks under which a text is a number: ".", ",", both or none."""
    if _POINTED.fullmatch(text):
        return "."
    return "".join(mark for mark in ".," if parse_number(text, mark) is not None)


def _all_marked(texts: pa.Array, mark: str) -> bool:
    fitting = pc.match_substring_regex(texts, rf"^(\D*|\d+[{mark}]\d{{3}})$")
    return fitting.true_count == len(texts)


def _not_a_number(place: str, text: str, mark: str, options: ReadOptions) -> DataError:
    if parse_number(text, mark) is None and is_number(text):
        return DataError(
            f"{place}: {quoted(text)} is not a number when the decimal mark is {quoted(mark)}. Correct the "
            f"cell, or give {options.flag('decimal')} {'comma' if mark == '.' else 'point'}."
        )
    return DataError(
        f"{place}: {quoted(text)} is not a number. Correct the cell, or leave it empty to mark it missing."
    )
