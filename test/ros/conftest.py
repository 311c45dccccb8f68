import pytest


@pytest.fixture
def bench(tmp_path):
    from ros_bench import Bench

    bench = Bench(tmp_path)
    yield bench
    bench.close()
