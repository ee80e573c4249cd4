"""From statistics to decisions: tails, scores, the maximum, clusters and corrections."""
