"""`covbench simulate`."""

from typing import Annotated

from backtest.cli import flags
from backtest.cli.flags import option
from backtest.cli.report import show


def simulate(
    estimators: flags.Estimators = None,
    plugin: flags.Plugin = None,
    designs: Annotated[
        str | None, option("Of uniform, sparse, spiked and factors. Default: all.", metavar="LIST")
    ] = None,
    sizes: Annotated[str | None, option("Numbers of assets. Default 30,100.", metavar="LIST")] = None,
    strengths: Annotated[
        str | None,
        option("Strengths of the correlations. Default: the middle one of the paper's.", metavar="LIST"),
    ] = None,
    periods: Annotated[int | None, option("The length of each sample. Default 60.", metavar="N")] = None,
    reps: Annotated[int | None, option("Replications. Default 100.", metavar="N")] = None,
    distribution: Annotated[
        str | None, option("normal (the default), or t for t(5).", metavar="NAME")
    ] = None,
    standardize: flags.Standardize = None,
    seed: flags.Seed = None,
    preset: flags.Preset = None,
    out: flags.Out = "covbench-simulation",
    overwrite: flags.Overwrite = False,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    fit_timeout: flags.FitTimeout = None,
) -> None:
    """Measure estimators against known covariance matrices."""
    given = dict(locals())
    import backtest

    show(backtest.simulate(**given, progress=True), out)
