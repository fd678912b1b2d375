import os
import stat
import threading

import pytest

from stripesim import ScenarioError
from stripesim.files import check_outputs, check_writable, write_whole


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(ScenarioError, match=r"out\.json: No space left"):
        write_whole(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.json", "old")]


def test_writing_keeps_a_link_and_the_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)
    write_whole(link, "nëw")
    assert link.is_symlink()
    assert real.read_bytes() == "nëw".encode()
    assert stat.S_IMODE(real.stat().st_mode) == 0o600


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    write_whole(pipe, "through")
    reader.join()
    assert received == ["through"]
    assert pipe.is_fifo()


def test_checking_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "out.html")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "fault"),
    [("missing/out", "there is no folder"), (".", "it is a folder"), ("x" * 300, "too long"), ("new/", "a folder")],
)
def test_a_path_that_cannot_be_written_is_refused(tmp_path, name, fault):
    with pytest.raises(ScenarioError, match=fault):
        check_writable(f"{tmp_path}/{name}")


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_known_by_any_name(tmp_path, link):
    source = tmp_path / "in.toml"
    source.touch()
    link(source, tmp_path / "alias")
    with pytest.raises(ScenarioError, match="is an input"):
        check_outputs([tmp_path / "alias"], [source])


def test_two_outputs_may_not_share_a_file(tmp_path):
    (tmp_path / "sub").mkdir()
    with pytest.raises(ScenarioError, match="two outputs"):
        check_outputs([tmp_path / "out", None, tmp_path / "sub" / ".." / "out"])


@pytest.mark.parametrize("mode", ["a", "w"])
def test_a_file_that_the_shell_opened_keeps_what_it_holds(tmp_path, mode):
    log, link = tmp_path / "log", tmp_path / "stdout"
    with log.open(mode, buffering=1) as stream:
        link.symlink_to(f"/dev/fd/{stream.fileno()}")
        stream.write("before\n")
        check_writable(link)
        write_whole(link, "table\n")
        stream.write("after\n")
    assert log.read_text() == "before\ntable\nafter\n"
