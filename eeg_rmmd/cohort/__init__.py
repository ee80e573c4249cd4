"""The subjects of a study, side by side."""
