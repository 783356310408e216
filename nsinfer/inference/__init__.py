"""Observations, priors, the likelihood, samplers and storage."""
