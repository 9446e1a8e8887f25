import pytest

from tests.wheeling.desk import Desk


@pytest.fixture
def desk(world):
    return Desk(world).add_usual()
