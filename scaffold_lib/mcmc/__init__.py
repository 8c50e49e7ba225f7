"""Collapsed Gibbs and split-merge samplers for Gaussian mixtures, and the exact posterior."""
