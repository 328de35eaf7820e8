from types import SimpleNamespace

from backtest.execution import progress


def test_the_time_left_leaves_out_a_slow_start(monkeypatch, capsys):
    clock = iter([0, 100, 120])
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    with progress.Progress(shown=True) as shown:
        shown.start(total=80, reused=5)
        shown.advance(10)
        shown.advance(10)
    assert capsys.readouterr().err.splitlines() == [
        "80 fits to compute, 5 reused from the results folder.",
        "10 of 80 fits",
        "20 of 80 fits, 0:02:00 left",
    ]
