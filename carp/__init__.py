"""Covariate-adjusted recurrent event processes."""

__version__ = "0.1.0"
