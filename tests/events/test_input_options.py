import inspect
import subprocess
import sys

import click
from click.testing import CliRunner

from carp.cli.input_options import log_options, read_log
from carp.events import read_events


@click.command()
@click.option("--other", default="kept")
@log_options
def command(**options):
    log = read_log(options)
    click.echo(f"{log.types} {log.time.tolist()} {len(log.units)} {options}")


def run(*arguments):
    return CliRunner().invoke(command, [str(argument) for argument in arguments])


def test_every_reading_option_has_a_flag():
    flags = {parameter.name for parameter in command.params} - {"other", "logs"}
    keywords = set(inspect.signature(read_events).parameters) - {"source", "more", "covariates"}
    assert flags == keywords


def test_options_reach_the_reader_and_others_are_left(write):
    first, second = write("01/02/2024\n", "x=1.csv"), write("02/02/2024\n", "y.csv")
    result = run(first, f"Y={second}", "--month-first", "--time-unit", "days", "--types", "Y,x=1")
    assert result.output == "('Y', 'x=1') [0.0, 31.0] 1 {'other': 'kept'}\n"
    assert "--day-first" in str(run(first, second).exception)


def test_a_limit_on_gaps_by_type(write):
    path = write("time,type\n1,a\n1,b\n9,a\n9,b\n")
    assert "] 2 {" in run(path, "--split-outages", "--max-gap", "a=5,b=5").output
    assert run(path, "--max-gap", "long").exit_code == 2


def test_the_options_load_without_numpy_or_pandas():
    code = "import sys, carp.cli.input_options; print({'numpy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
