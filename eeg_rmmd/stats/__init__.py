"""Kernels, statistics, nulls and corrections: arrays in, results out. No MNE, no matplotlib."""
