"""Snakemake finds an executor by the name of its package, and imports each one at every start."""

from typing import Any

import snakemake_executor_plugin_slurm as plugin
from snakemake_interface_common.exceptions import WorkflowError

common_settings = plugin.common_settings

try:
    from carp.run.executor import Executor, ExecutorSettings  # noqa: F401
except ModuleNotFoundError:
    # Another `carp` is first on the path, such as an earlier release. Other workflows must go on.

    class Executor(plugin.Executor):
        def __init__(self, *_: Any) -> None:
            raise WorkflowError("Another `carp` hides the installed one. Check PYTHONPATH.")
