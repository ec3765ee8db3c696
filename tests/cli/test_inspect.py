import shlex

from click.testing import CliRunner

from carp.cli import inspect, main
from carp.cli.input_options import command_with

TABLE = "id,start,stop,status,part\n" + "".join(
    f"{unit},0,{unit + 2},1,{'ab'[unit % 2]}\n{unit},{unit + 2},20,0,\n" for unit in range(1, 9)
)


def test_the_reading_is_shown_and_drawn_and_its_options_fix_it(tmp_path):
    (tmp_path / "my fleet.csv").write_text(TABLE + "9,0,7,0,\n")
    arguments = ["inspect", str(tmp_path / "my fleet.csv"), "--plot", str(tmp_path / "units.png")]
    result = CliRunner().invoke(main, arguments)
    text = " ".join(result.stdout.split())
    for said in ("9 units, of which 1 had no event", "part type of event a guess", "1 0 20 b at 3"):
        assert said in text
    assert "Warning" in result.stderr
    assert (tmp_path / "units.png").read_bytes().startswith(b"\x89PNG")

    fixed = CliRunner().invoke(main, shlex.split(result.stdout.splitlines()[-1])[1:])
    assert (fixed.exit_code, fixed.stderr) == (0, "")
    assert fixed.stdout.count("as told") == 5


def test_the_command_that_is_printed_has_no_password_for_a_table_of_units():
    words = ["log.csv", "--unit-table", "https://ann:secret@example.invalid/units.csv?key=secret"]
    context = inspect.command.make_context("inspect", words)
    assert command_with(context, {}).endswith("--unit-table https://example.invalid/units.csv")
