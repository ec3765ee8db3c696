# The settings, and how a job starts.

import os
import shlex
import sys
from pathlib import Path

from carp.errors import InputError
from carp.render.pdf import tex_engine
from carp.run import folder
from carp.run.config import settings
from carp.run.workflow_report import spare_the_report

spare_the_report()

try:
    SETTINGS = settings(config)
except InputError as error:
    raise WorkflowError(str(error)) from None

MAKES_PDF = SETTINGS["pdf"] and tex_engine() is not None
ENVIRONMENT = str(Path(workflow.basedir, "envs", "conda.yaml"))

# Jobs use this Python, unless conda gives them another, and this copy of the code. Rules call their
# scripts from the shell because Snakemake's `script:` fails if the path of Python holds a quote.
PYTHON_FOLDER = (
    "" if workflow.deployment_settings.deployment_method else Path(sys.executable).parent
)
SEARCH_PATH = f'{shlex.quote(str(PYTHON_FOLDER))}:"$PATH"' if PYTHON_FOLDER else '"$PATH"'
CODE_PATH = shlex.quote(str(workflow.basedir))
PYTHON = "python"
shell.prefix(
    "set -euo pipefail; export PATH={SEARCH_PATH} PYTHONPATH={CODE_PATH} PYTHONSAFEPATH=1;"
)


def claim_folder():
    """Keep `carp reproduce` out of the folder while plain Snakemake works in it."""
    if folder.HELD not in os.environ:
        folder.claim(Path())
