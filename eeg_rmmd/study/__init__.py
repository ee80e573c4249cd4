"""A cohort's settings, its runner, and resuming."""
