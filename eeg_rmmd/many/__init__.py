"""Three or more conditions: whether any differ, and which."""
