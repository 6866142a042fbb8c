import pytest

from tests.support.calc import Calc


@pytest.fixture(scope="session")
def calc(tmp_path_factory):
    office = Calc(tmp_path_factory.mktemp("calc"))
    assert office.command("install").code == 0
    with office.running():
        yield office
