import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import railcalc


def test_the_failure_probability_agrees_with_simulation():
    rng = np.random.default_rng(8)
    failed = rng.normal(7.87, 0.42, 10**6) < rng.normal(6.3, 0.87, 10**6)
    beta = railcalc.reliability_index(7.87, 6.3, 0.42, 0.87)
    assert railcalc.failure_probability(beta) == pytest.approx(failed.mean(), rel=0.02)


@given(st.floats(0.2, 5), st.floats(0.01, 1), st.floats(0.01, 1))
def test_cornells_factor_is_the_ratio_of_means_that_gave_beta(ratio, v_r, v_q):
    beta = railcalc.reliability_index(ratio, 1, ratio * v_r, v_q)
    assert railcalc.cornell_safety_factor(beta, v_r, v_q) == pytest.approx(ratio, rel=1e-6)


def test_albrechts_factor_on_stress_buys_his_factor_on_life():
    curve = railcalc.SNCurve(20.8, -10.4)
    on_life = railcalc.albrecht_safety_factor(2, 0.5)
    on_stress = railcalc.albrecht_safety_factor(2, 0.5, exponent=10.4)
    assert on_life == pytest.approx(10)
    assert curve.cycles(25 / on_stress) / curve.cycles(25) == pytest.approx(on_life)


def test_a_beta_that_no_factor_reaches_is_refused():
    with pytest.raises(railcalc.InputError, match="No safety factor"):
        railcalc.cornell_safety_factor(4, 0.3, 0.1)
    with pytest.raises(railcalc.InputError, match="undefined"):
        railcalc.reliability_index(2, 1, 0, 0)
