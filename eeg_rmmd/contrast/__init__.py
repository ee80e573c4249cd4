"""Where and when conditions differ in one subject."""
