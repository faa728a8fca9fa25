import pytest

import yearclass as yc


@pytest.fixture(scope="session")
def whiting():
    return yc.fit("southern-blue-whiting")
