"""Benchmarks and checks of the product against outside answers, with their figures."""
