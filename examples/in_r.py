"""An estimator that is written in R, and gets exactly the windows that its rivals get.

    covbench run --plugin examples/in_r.py -e in-r,lw,1/n

To use it for your own estimator, replace ESTIMATOR. It stands in this file so that a change to it is noticed,
and so that it reaches the workers of a cluster. Each worker starts R once, and R ends with the worker.
"""

import functools
import subprocess

import numpy as np

import covbench

#: `returns` is a T x N matrix, oldest first. This is the sample covariance, shrunk towards its diagonal.
ESTIMATOR = """
estimate <- function(returns) {
  sample <- cov(returns)
  (sample + diag(diag(sample), ncol(returns))) / 2
}
"""

#: R reads a window's shape and its numbers as bytes. It answers with one line: the matrix, or an error.
SERVER = r"""
repeat {
  shape <- readBin(input, "integer", 2)
  if (length(shape) < 2) break
  returns <- matrix(readBin(input, "double", prod(shape)), shape[1], shape[2])
  answer <- tryCatch(
    c("matrix", sprintf("%.17g", as.matrix(estimate(returns)))),
    error = function(problem) c("error", gsub("\\s+", " ", conditionMessage(problem)))
  )
  sink()
  cat(answer, "\n")
  flush(stdout())
  sink(stderr())
}
"""


@functools.cache
def running_r() -> subprocess.Popen:
    """Start R and send it the program. What the estimator prints goes to standard error."""
    program = f"sink(stderr())\n{ESTIMATOR}\n{SERVER}".encode()
    start = (
        f"input <- file('stdin', 'rb'); eval(parse(text=rawToChar(readBin(input, 'raw', {len(program)}))))"
    )
    try:
        process = subprocess.Popen(["Rscript", "-e", start], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    except FileNotFoundError:
        raise RuntimeError("Rscript was not found. Install R, and put it on the PATH.") from None
    process.stdin.write(program)
    return process


def ask_r(returns: np.ndarray) -> str:
    """Send one window and return R's line. If that goes wrong, the next window gets a new process."""
    process = running_r()
    try:
        process.stdin.write(np.array(returns.shape, np.int32).tobytes())
        process.stdin.write(returns.astype(np.float64).tobytes(order="F"))
        process.stdin.flush()
        line = process.stdout.readline().decode(errors="replace")
        if not line:
            raise RuntimeError("R ended without an answer. Its own message is on standard error.")
    except BaseException:
        process.kill()
        running_r.cache_clear()
        raise
    return line


@covbench.estimator("in-r")
def in_r(returns: np.ndarray) -> np.ndarray:
    """The R function `estimate` of this file."""
    kind, _, answer = ask_r(returns).partition(" ")
    if kind != "matrix":
        raise RuntimeError(f"R says: {answer.strip()}")
    n_assets = returns.shape[1]
    return np.array(answer.replace("NA", "nan").split(), float).reshape(n_assets, n_assets, order="F")
