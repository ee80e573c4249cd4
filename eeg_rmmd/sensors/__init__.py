"""Channels' names and positions, the groups of electrodes, and anatomy."""
