import gc
import os
from unittest import mock

import pytest
from hypothesis import HealthCheck, settings

# Each core has a worker already. Before numpy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Python would search all modules and tests for garbage again and again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(200_000)


@pytest.fixture(autouse=True, scope="session")
def own_list_of_outputs(tmp_path_factory):
    """Commands list what they write, and tests must not do that in the user's settings."""
    path = tmp_path_factory.mktemp("settings") / "chamberflux-xl" / "outputs.txt"
    with mock.patch("chamberflux_xl.cli.outputs.list_of_outputs", return_value=path):
        yield


@pytest.fixture
def excel(tmp_path, monkeypatch):
    from tests.support.excel import Excel

    return Excel(tmp_path, monkeypatch)


@pytest.fixture
def mac_excel(tmp_path, monkeypatch):
    from tests.support.excel import Excel

    return Excel(tmp_path, monkeypatch, mac=True)


@pytest.fixture
def flux(tmp_path):
    from tests.support.tables import run_flux

    def run(content, *options, name="table.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return run_flux(tmp_path / name, *options)

    return run
