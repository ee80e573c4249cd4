"""What a test sees of a trial. Nothing here is given the labels."""
