import pytest
from flint import ctx


@pytest.fixture
def precise():
    with ctx.workprec(300):
        yield
