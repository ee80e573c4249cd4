"""The subject analysis, contrasts, electrode groups, group statistics, and their results."""
