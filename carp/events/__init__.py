"""From files, addresses or DataFrames to a checked event log."""

from carp.events.log import EventLog
from carp.events.read import read_events

__all__ = ["EventLog", "read_events"]
