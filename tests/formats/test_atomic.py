import errno
import os
import threading

import pytest

from halfwave import HalfwaveError
from halfwave.formats._atomic import write_atomically

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and pipes")


def test_a_full_disk_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    target = tmp_path / "deck.nec"
    target.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(HalfwaveError, match="No space left"):
        write_atomically(target, "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("deck.nec", "old")]


@posix_only
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_protected_under_any_name(tmp_path, link):
    source = tmp_path / "in.nec"
    source.write_text("input")
    link(source, tmp_path / "alias.nec")
    with pytest.raises(HalfwaveError, match="overwrite the input"):
        write_atomically(tmp_path / "alias.nec", "output", protect=[tmp_path / "absent", source])
    assert source.read_text() == "input"


@posix_only
def test_a_link_and_the_mode_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_atomically(link, "Ω\r\n")
    assert link.is_symlink()
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == ("Ω\r\n".encode(), 0o640)


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    write_atomically(pipe, "text")
    reader.join(10)
    assert received == ["text"]
    assert pipe.is_fifo()


@pytest.mark.parametrize(("name", "complaint"), [("", "it is a folder"), ("absent/out", "there is no folder")])
def test_impossible_places_are_refused(tmp_path, name, complaint):
    with pytest.raises(HalfwaveError, match=complaint):
        write_atomically(tmp_path / name, "text")
