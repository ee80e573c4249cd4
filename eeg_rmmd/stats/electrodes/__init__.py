"""The tests between many samples that share their trials, as electrodes do."""
