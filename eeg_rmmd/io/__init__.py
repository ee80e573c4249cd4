"""Files in, MNE objects and events out."""
