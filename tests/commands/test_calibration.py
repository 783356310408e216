"""The calibration uses the product's own likelihood, and fails when that does not match the catalogues."""

import json

import numpy as np
import pytest

from nsinfer import Problem
from nsinfer.inference.simulate import simulate
from nsinfer.validation import calibration


def test_catalogues_in_one_pass_have_the_likelihoods_that_they_have_alone():
    problem = Problem.from_config("calibration_cooling", priors={"outlier_fraction": 0.05})
    random = np.random.default_rng(3)
    *truths, theta = problem.prior_transform(random.random((4, 6)))
    catalogues = [simulate(problem, truth, random) for truth in truths]
    rivals = calibration.as_rival_fits(problem, catalogues)
    alone = [Problem(problem.config, each).evaluate(theta).stars.per_star.sum() for each in catalogues]
    assert calibration.catalogue_log_likelihoods(problem.evaluate(theta).stars, rivals) == pytest.approx(
        alone, abs=0.01
    )


def test_catalogues_with_more_scatter_than_the_model_knows_fail(command, small_config, tmp_path, monkeypatch):
    def with_more_scatter(problem, theta, random):
        return simulate(problem, theta + [0, 0.3], random)

    monkeypatch.setattr(calibration, "simulate", with_more_scatter)
    command("calibrate", small_config, "--catalogues", 40, "--draws", 100, "--workers", 1, "--out", tmp_path)
    scatter = json.loads((tmp_path / "calibration.json").read_text())["parameters"]["scatter_dex"]
    assert scatter["ks_p_value"] < 1e-3 and scatter["median_width_over_prior"] < 0.8
