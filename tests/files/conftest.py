import gzip

import pytest


@pytest.fixture
def file(tmp_path):
    def write(content, name="input"):
        data = content.encode() if isinstance(content, str) else content
        (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
        return tmp_path / name

    return write
