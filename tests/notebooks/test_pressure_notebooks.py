import math

import numpy as np
import pytest
from papermill import PapermillExecutionError


def test_both_routes_for_another_joint(run_notebook, tmp_path):
    run = run_notebook("06", cwd=tmp_path, slope_m=3, weibull_shape=1, stress_mpa_per_kpa=8)
    # An exponential distribution has the third moment 6·θ³.
    expected = 8 * 3 / math.log(100) * 6 ** (1 / 3)
    assert run.results["equivalent_stress_mpa"] == pytest.approx(expected)
    assert run.results["equivalent_stress_mpa_as_published"] == pytest.approx(2 * expected)
    assert run.results["beta_as_published"] < run.results["beta"]


def test_a_histogram_in_pascals_gives_the_design_case_back(run_notebook, tmp_path):
    edges = np.arange(0, 8001, 500)
    counts = -np.diff(1e6 * 100.0 ** -((edges / 3000) ** 1.5))
    rows = "".join(f"{edge + 250};{n:.0f}\n" for edge, n in zip(edges[:-1], counts, strict=True))
    (tmp_path / "waves.csv").write_text("Pressure range (Pa);Count\n" + rows, encoding="utf-8")
    run = run_notebook("14", cwd=tmp_path, data="waves.csv")
    assert run.results["weibull_shape"] == pytest.approx(1.5, abs=0.001)
    assert run.results["equivalent_stress_mpa"] == pytest.approx(15.339, abs=0.005)
    assert run.results["beta_lower"] < run.results["beta"]
    assert not run.warnings


def test_a_few_great_waves_are_not_smoothed_away(run_notebook, tmp_path):
    ranges = np.r_[np.random.default_rng(0).weibull(2, 2000), 9, 10, 11]
    np.savetxt(tmp_path / "waves.csv", ranges, header="pressure_kpa", comments="")
    run = run_notebook("14", cwd=tmp_path, data="waves.csv")
    assert any("more damage than the Weibull fit allows" in text for text in run.warnings)
    assert run.results["beta_lower"] < run.results["target_beta"] < run.results["beta"]
    assert "leaves it in doubt" in run.text


def test_a_histogram_is_not_fitted_without_its_counts(run_notebook, tmp_path):
    rows = "".join(f"{0.25 + i / 2},{n}\n" for i, n in enumerate([52, 70, 45, 23, 10]))
    (tmp_path / "waves.csv").write_text("pressure_kpa,Tally\n" + rows, encoding="utf-8")
    with pytest.raises(PapermillExecutionError, match="no column of counts was found"):
        run_notebook("14", cwd=tmp_path, data="waves.csv")
