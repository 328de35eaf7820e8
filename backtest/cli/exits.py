"""Exit status: 0 done, 2 bad input or options, 1 anything else."""

import functools
import sys
import warnings
from collections.abc import Callable
from typing import Any, NoReturn

import typer

from backtest.errors import CovbenchWarning, OptionError, WorkerLost

_RESUME = "What a run has finished is stored: repeat the command to go on."


def with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            # A command prints them as notes.
            with warnings.catch_warnings(action="ignore", category=CovbenchWarning):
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
            from data_loaders import DataError
            from estimators import EstimatorError

            if not isinstance(error, OptionError | DataError | EstimatorError):
                raise
            _stop(2, f"Error: {error}")

    return guarded


def _stop(status: int, message: str) -> NoReturn:
    from reports import plain

    print("\n".join(map(plain, message.split("\n"))), file=sys.stderr)
    raise typer.Exit(status)
