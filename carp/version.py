"""The release. Modules take it from here, since `carp` itself imports them."""

__version__ = "0.3.0"
RELEASED = "2026-12-24"  # the date on the report, whose bytes must not depend on the day of the run
