import postgis_server
import pytest


@pytest.fixture(scope="session")
def postgis():
    if not postgis_server.programs():
        pytest.skip("needs PostgreSQL with PostGIS, which tools/test installs")
    with postgis_server.cluster() as database:
        yield database
