"""The tests across subjects."""
