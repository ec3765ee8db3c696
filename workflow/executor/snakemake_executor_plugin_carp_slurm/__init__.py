"""Snakemake finds an executor by the name of its package."""

from carp.run.executor import Executor, ExecutorSettings, common_settings

__all__ = ["Executor", "ExecutorSettings", "common_settings"]
