"""What Snakemake's own parser makes of the command that carp builds."""

import subprocess
import sys

import pytest
from snakemake.cli import parse_args

from carp.errors import InputError
from carp.run.command import Request, snakemake_command
from carp.run.system import available_cores


def parsed(tmp_path, extra="", **options):
    words = snakemake_command(tmp_path, Request(extra=extra.split(), **options)).words
    return parse_args(words[words.index("-m") + 2 :])[1]


@pytest.mark.parametrize(
    "extra", ["-c7", "-c 7", "--cores=7", "--core 7", "-kc7", "-j7", "--jobs 7"]
)
def test_the_users_cores_win_however_they_are_spelt(tmp_path, extra):
    args = parsed(tmp_path, extra, cores=3)
    assert (args.cores or args.jobs) == 7


def test_a_bare_word_is_a_target_and_all_cores_are_used(tmp_path):
    for extra in ("audit.csv", "--forcerun audit -- audit.csv"):
        args = parsed(tmp_path, extra)
        assert (list(args.targets), args.cores) == (["audit.csv"], available_cores())


@pytest.mark.parametrize(
    ("extra", "asks"),
    [("-nq", True), ("--dry-r", True), ("--report", True), ("--list-rules", True), ("-k", False)],
)
def test_a_question_is_told_from_a_run(tmp_path, extra, asks):
    assert snakemake_command(tmp_path, Request(extra=[extra])).asks == asks


@pytest.mark.parametrize(
    ("extra", "message"),
    [("-d x", "give --out"), ("--configfiles x", "give --config"), ("--nonsense", "--nonsense")],
)
def test_an_option_that_cannot_be_honoured_is_refused(tmp_path, extra, message):
    with pytest.raises(InputError, match=message):
        snakemake_command(tmp_path, Request(extra=extra.split()))


def test_account_and_partition_join_the_other_default_resources(tmp_path):
    profile = tmp_path / "config.yaml"
    profile.write_text("default-resources: {slurm_account: lab, slurm_partition: long}")
    for options in (
        {"profile": str(tmp_path)},
        {"profile": "slurm", "extra": "--default-resources slurm_account=lab"},
    ):
        given = parsed(tmp_path, partition="007", **options).default_resources
        assert {"slurm_account=lab", "slurm_partition='007'"} <= set(given.args)
        assert not any("long" in word for word in given.args)
    with pytest.raises(InputError, match="Add --profile slurm"):
        parsed(tmp_path, account="lab")


def test_on_windows_the_answer_is_wsl(tmp_path):
    """As near to Windows as Linux gets: its name, and none of the modules that it lacks."""
    code = (
        "import sys; from carp.cli import main; sys.platform = 'win32';"
        "sys.modules.update(fcntl=None, resource=None, pwd=None); main(['reproduce'])"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "use WSL" in done.stderr and "Traceback" not in done.stderr


def test_our_executor_does_not_break_snakemake_where_another_carp_comes_first(tmp_path):
    (tmp_path / "carp.py").touch()
    command = [sys.executable, "-m", "snakemake", "--version"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0
