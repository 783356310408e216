"""Likelihoods whose evidence and moments are known exactly, on parameters that are uniform from 0 to 1."""

import numpy as np
from scipy import stats

from nsinfer import Problem
from nsinfer.inference.config import checked
from nsinfer.model.priors import Prior


class Toy(Problem):
    """Any number of parameters: the config's own are replaced."""

    def __init__(self, n_dim, **sampler):
        super().__init__(checked({"data": {"table": "none"}, "sampler": {"workers": 1} | sampler}, "toy"))
        like = next(iter(self.parameters.values()))
        self.priors = {f"x{i}": Prior(dist="uniform", low=0.0, high=1.0) for i in range(n_dim)}
        self.parameters |= dict.fromkeys(self.priors, like)
        self.parameter_names = tuple(self.priors)


class Needle(Toy):
    """A correlated Gaussian that fills 1e-20 of an eight-dimensional prior. Z is 1."""

    def __init__(self, n_dim=8, width=0.002, **sampler):
        super().__init__(n_dim, **sampler)
        self.density = stats.multivariate_normal(np.linspace(0.2, 0.7, n_dim), width**2 * (0.7 + 0.3 * np.eye(n_dim)))

    def log_likelihood_and_reason(self, theta):
        return float(self.density.logpdf(theta)), ""


class Banana(Toy):
    """Each odd parameter follows a parabola of the one before, and half of the last one's range is ruled out."""

    def log_likelihood_and_reason(self, theta):
        if theta[-1] > 0.5:
            return -np.inf, "ruled_out"
        x, y = theta[:-1:2], theta[1::2]
        offsets = np.append((x - 0.5) / 0.08, (y - 0.2 - 4 * (x - 0.5) ** 2) / 0.02)
        return -offsets @ offsets / 2 - x.size * np.log(2 * np.pi * 0.08 * 0.02) + np.log(2), ""


class Rough(Toy):
    """A Gaussian times ripples of mean one that are far too fine to be emulated. Z is 1."""

    def log_likelihood_and_reason(self, theta):
        ripples = np.log(1.9 if np.sin(1e4 * theta.sum()) > 0 else 0.1)
        return -(((theta - 0.5) / 0.1) ** 2).sum() / 2 - theta.size * np.log(0.1 * np.sqrt(2 * np.pi)) + ripples, ""
