import socket

import pytest

from data_loaders import load_returns


@pytest.fixture(autouse=True)
def no_library(tmp_path, monkeypatch):
    """The French library is a loopback port that nothing listens on, and its cache is empty."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    monkeypatch.setenv("COVBENCH_FRENCH_URL", f"http://127.0.0.1:{port}")
    monkeypatch.setenv("COVBENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def write(tmp_path):
    def to_file(content, name="data.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return to_file


@pytest.fixture
def read(write):
    """Loads text or bytes as a file, and anything else as it is."""

    def load(content, name="data.csv", **options):
        return load_returns(write(content, name) if isinstance(content, str | bytes) else content, **options)

    return load


@pytest.fixture
def given(write):
    return lambda source: write(source) if isinstance(source, str | bytes) else source
