"""The exit status of a command: 0 when done, 2 for bad input or options, and 1 for anything else."""

import functools
import sys
import warnings
from collections.abc import Callable
from typing import Any, NoReturn

import typer

from backtest.errors import CovbenchWarning, WorkerLost
from backtest.request.wording import is_refusal, worded_by

_RESUME = "What a run has finished is stored: repeat the command to go on."


def with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command, so that an error which the user can mend gives one message and no traceback."""

    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            # A command prints the warnings as notes, and its messages keep their flags.
            with warnings.catch_warnings(action="ignore", category=CovbenchWarning), worded_by(str):
                command(**arguments)
        except KeyboardInterrupt:
            _stop(1, f"Interrupted. {_RESUME}")
        except BrokenPipeError:
            raise  # typer ends quietly, as a reader such as `head` expects
        except WorkerLost as error:
            _stop(1, f"Error: {error}")
        except MemoryError:
            _stop(1, f"Error: out of memory. Use fewer --jobs or --subsets, or smaller --sizes. {_RESUME}")
        except PermissionError as error:
            _stop(1, f"Error: {error}. If another program has the file open, close it. {_RESUME}")
        except OSError as error:
            _stop(1, f"Error: {error}. {_RESUME}")
        except ValueError as error:
            if not is_refusal(error):
                raise
            _stop(2, f"Error: {error}")

    return guarded


def _stop(status: int, message: str) -> NoReturn:
    from reports import plain

    for line in message.split("\n"):
        print(plain(line), file=sys.stderr)
    raise typer.Exit(status)
