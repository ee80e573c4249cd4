"""What may be relabelled, and whether the relabellings can reach alpha."""
