"""Kernels, their widths, and the statistics as plain numbers."""
