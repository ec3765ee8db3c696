"""A second login node is played by another host name and an `flock` that always succeeds."""

import errno
import fcntl
import json
import os
import socket
import subprocess

import pytest

from carp.errors import InputError
from carp.run import lock


def leave(folder, **record):
    """What a killed run leaves, or a live one shows to another host."""
    (folder / lock.SNAKEMAKE_LOCKS).mkdir(parents=True)
    files = [folder / lock.SNAKEMAKE_LOCKS / "0.output.lock", folder / "seeds/1/.partial-7-a.csv"]
    for path in files:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    if record:
        (folder / lock.RECORD).write_text(json.dumps(record))
    return files


def enter(folder, **options):
    with lock.held(folder, **options) as hold:
        return hold.cleared


def test_another_host_cannot_enter_a_live_run_that_its_flock_does_not_see(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    monkeypatch.setattr(socket, "gethostname", lambda: "login1")
    with lock.held(tmp_path):
        monkeypatch.setattr(socket, "gethostname", lambda: "login2")
        with pytest.raises(InputError, match=f"a run on login1 .process {os.getpid()}"):
            enter(tmp_path)
    assert not enter(tmp_path)


@pytest.mark.parametrize("record", [{"host": "elsewhere", "pid": 1}, {"pid": "?"}, {}])
def test_a_lock_that_is_not_this_hosts_is_cleared_only_on_request(tmp_path, record):
    files = leave(tmp_path, **record)
    with pytest.raises(InputError, match="-- --unlock"):
        enter(tmp_path)
    assert all(path.exists() for path in files)
    assert enter(tmp_path, unlock=True)
    assert not any(path.exists() for path in files)
    assert not enter(tmp_path)


def test_this_hosts_dead_run_is_cleared_although_its_number_is_in_use_again(tmp_path):
    files = leave(tmp_path, host=socket.gethostname(), pid=os.getpid())
    assert enter(tmp_path)
    assert not any(path.exists() for path in files)


def test_without_flock_the_process_decides(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as process:
        leave(tmp_path, host=socket.gethostname(), pid=process.pid)
        with pytest.raises(InputError, match="may still be working"):
            enter(tmp_path)
    assert enter(tmp_path)


def test_unlock_does_not_evict_a_run_that_is_known_to_be_alive(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "PATIENCE", 0)
    with lock.held(tmp_path), pytest.raises(InputError, match="Another run is working"):
        enter(tmp_path, unlock=True)


def test_the_lock_of_a_snakemake_that_was_killed_alone_is_still_this_hosts(tmp_path):
    with lock.held(tmp_path):
        leave(tmp_path)
    assert enter(tmp_path)
