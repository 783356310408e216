"""The default numerics where they count: at draws from the posteriors of `cooling` and `joint`."""

import pytest

from nsinfer import Problem

# In the order of each config's parameters, and rounded.
COOLING = "8.945 1.454 0.2442 8.849 0.6455 0.5761 5.47 1.165 1.923 -0.1276 0.2283 -7.792 3.784 -17.34 0.6811 0.0396"
JOINT = """0.1649 15.59 275.0 34.65 66.76 0.8462 0.2849 -516.9 -270.6 -190.6 -93.5 1843.0 8.479 1.488 0.2241 9.163
0.4542 0.254 3.994 1.408 -8.529 2.163 -17.2 3.953 0.0567 0.8538 1.635 -13.61"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("config", "draw", "good_fit"), [("cooling", COOLING, -40), ("joint", JOINT, -85)], ids=["cooling", "joint"]
)
def test_a_good_fit_is_converged(config, draw, good_fit):
    """The converged model also cools each envelope by itself."""
    problem, theta = Problem.from_config(config), list(map(float, draw.split()))
    terms = problem.config.likelihood.model_dump(mode="json")["terms"]
    finer = [{"name": term, "grid_refinement": 2} if term == "transients" else term for term in terms]
    converged = Problem.from_config(
        config, model={"accuracy": "converged"}, likelihood={"grid_refinement": 2, "terms": finer}
    )
    found = problem.log_likelihood(theta)
    assert found > good_fit
    assert 0 < abs(found - converged.log_likelihood(theta)) < 0.2
