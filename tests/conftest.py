import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def computed():
    """Write the store of a spec with the real kernels, but without starting a cluster."""
    from sweep.prepare import prepare
    from tests.sweep import scripted

    def compute(spec, path):
        scripted.write(path, prepare(spec))
        return path

    return compute
