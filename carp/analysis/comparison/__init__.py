"""Families ranked, with tests of dependence and of covariates."""
