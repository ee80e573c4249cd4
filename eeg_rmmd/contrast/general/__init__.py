"""What the analyses of several conditions and of a predictor share with each other."""
