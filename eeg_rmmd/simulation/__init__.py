"""Simulated recordings whose truth is known, and the demo."""
