"""The electrodes that carry one subject's response."""
