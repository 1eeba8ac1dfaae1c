import hashlib
import random

import pytest

from etl.pipeline import files


@pytest.mark.parametrize("size", [0, 1, 4095, 4096, 4097, 3 * 4096, 3 * 4096 + 5])
def test_a_checksum_is_the_whole_files_wherever_the_last_block_ends(tmp_path, monkeypatch, size):
    monkeypatch.setattr(files, "CHECKSUM_BLOCK_BYTES", 4096)
    content, path = random.Random(size).randbytes(size), tmp_path / "file"
    path.write_bytes(content)
    assert files.checksum(path) == hashlib.sha256(content).hexdigest()
