"""Plots, tables and documents. This package draws what it is handed and computes no statistic."""
