"""`covbench inspect`: how a file was read, and a clean copy of it."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from backtest.cli.flags import with_flags
from backtest.errors import OptionError
from backtest.request.reading import DATA_READING

if TYPE_CHECKING:
    from data_loaders import Panel


@with_flags(DATA_READING)
def inspect(
    data: Annotated[str, typer.Argument(metavar="DATA", help="A file, a folder or french:NAME.")],
    given: dict[str, Any],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a CSV of ISO dates by decimal returns.")
    ] = None,
    drop_suspect: Annotated[
        bool, typer.Option("--drop-suspect", help="Take a price that jumps and soon jumps back as missing.")
    ] = False,
) -> None:
    """Say how the data is read, and what in it looks suspect."""
    from data_loaders import load_returns

    if out is not None:
        _check_target(out.expanduser(), Path(data).expanduser())
    panel = load_returns(data, drop_suspect, **given)
    typer.echo(str(panel))
    if out is not None:
        _write(panel, out.expanduser())
        typer.echo(f"Wrote {out}")


def _check_target(out: Path, data: Path) -> None:
    """Refuse an --out that would overwrite the input, be read with it, or be taken for another format."""
    if out.exists() and data.exists() and out.samefile(data):
        raise OptionError(f"--out {out} is the input, which is never overwritten. Choose another name.")
    if data.is_dir() and out.resolve().is_relative_to(data.resolve()):
        raise OptionError(
            f"--out {out} is inside the input folder, and would be read with it. Put it elsewhere."
        )
    if out.suffix.lower() in (".xlsx", ".xls", ".parquet"):
        raise OptionError(f"--out writes CSV, not {out.suffix}. Name it {out.stem}.csv.")


def _write(panel: "Panel", out: Path) -> None:
    """Write the returns as a CSV file that reads back unchanged."""
    # A spreadsheet runs a cell that starts like a formula. The reader takes this apostrophe off again.
    header = [re.sub(r"^(?='*[=+\-@])", "'", name) for name in panel.returns.columns]
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        panel.returns.to_csv(out, header=header, date_format="%Y-%m-%d", lineterminator="\n")
    except OSError as error:
        raise OptionError(f"--out {out} cannot be written: {error.strerror}. Choose another path.") from error
