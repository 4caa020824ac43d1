import pytest

import sis_gpu


@pytest.fixture
def read(tmp_path):
    def read(content, name="graph.txt", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return sis_gpu.read_graph(tmp_path / name, **options)

    return read
