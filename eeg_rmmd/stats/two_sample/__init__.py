"""The tests between two arrays, and the planning of their size."""
