"""Where and when conditions differ across subjects: the question about people in general."""
