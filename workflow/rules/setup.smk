# The settings, the results folder, and how a job starts.

import os
import sys
from pathlib import Path

# A checkout runs its own code, even if Snakemake has loaded an installed carp for its executor.
CHECKOUT = Path(str(workflow.current_basedir)).resolve().parent.parent
if (CHECKOUT / "carp" / "run").is_dir():
    sys.path.insert(0, str(CHECKOUT))
    if "carp" in sys.modules and not Path(sys.modules["carp"].__file__).is_relative_to(
        CHECKOUT / "carp"
    ):
        for name in [name for name in sys.modules if name.partition(".")[0] == "carp"]:
            del sys.modules[name]

from snakemake.settings.types import DeploymentMethod

from carp.errors import InputError
from carp.resources import ROOT
from carp.run import lock, workflow_report
from carp.run.addresses import without_secrets
from carp.run.config import read_config, settings
from carp.run.script import Interpreter
from carp.run.system import require_posix

IS_MODULE = not workflow.modifier.is_main_snakefile()
SETS_THE_TARGET = not IS_MODULE or workflow.default_target is None


def checked(function, *arguments):
    """Bad input is worth a message, and no traceback."""
    try:
        return function(*arguments)
    except InputError as error:
        raise WorkflowError(str(error)) from None


def given_settings():
    """Files are read again, since Snakemake's reader passes over a repeated key."""
    if IS_MODULE:
        return settings(config)
    given = workflow.config_settings
    return settings(*map(read_config, given.configfiles), given.config)


checked(require_posix)
SETTINGS = without_secrets(checked(given_settings))
PREFIX = ""

if IS_MODULE:
    # The working directory is the importer's, so the results folder is a prefix of every path.
    paths = workflow.modifier.path_modifier
    if paths.modifies_prefixes:
        raise WorkflowError("carp keeps its files in one folder: use prefix, not replace_prefix.")
    paths.prefix = paths.prefix or os.path.join(os.path.expanduser(SETTINGS["out"]), "")
    PREFIX = paths.replace_prefix("")
else:
    # A cluster's job may read this file twice, the second time from inside the folder.
    inherited = workflow.remote_exec and os.getenv("CARP_WORKDIR")
    WORKDIR = inherited or str(Path(SETTINGS["out"]).expanduser().absolute())
    os.environ.update(CARP_WORKDIR=WORKDIR)

    workdir: WORKDIR


RESULTS = Path(PREFIX).absolute()
ENVIRONMENT = str(ROOT / "envs" / "conda.yaml")

# Rules call their scripts from the shell because Snakemake's `script:` fails if the path of Python
# holds a quote.
USES_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
PYTHON = Interpreter("python" if USES_CONDA else sys.executable, PREFIX)


def spare_our_reports():
    if not IS_MODULE:
        names = {str(path) for each in workflow.rules for path in each.output}
        checked(workflow_report.spare, names, workflow.workdir_init, workflow.overwrite_workdir)


onstart:
    checked(lock.hold_until_exit, RESULTS)
