"""MNE objects in, clean labelled trials out."""
