"""The release. Modules take it from here, since `carp` itself imports them."""

__version__ = "0.3.0"
