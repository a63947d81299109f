import numpy as np
import pytest
from papermill import PapermillExecutionError
from pytest import approx

import railcalc

TABLE_1 = {"detection_90": 0.06, "detection_60": 0.432, "detection_45": 0.858}


@pytest.mark.parametrize("ratio", [0.5, 3.0])
def test_another_interval_moves_every_chance_and_passes_no_verdict(run_notebook, ratio):
    run = run_notebook("07", interval_ratio=ratio)
    for key, printed in TABLE_1.items():
        assert 0 <= run.results[key] <= 1
        assert np.sign(run.results[key] - printed) == np.sign(1 - ratio)
    assert run.verdicts["table1.detection.60"] != "calibrated"
    assert run.verdicts["text.thermal_stress"] == "calibrated"
    assert any("stand-in" in warning for warning in run.warnings)


def test_the_example_trials_are_the_stated_simulation():
    table = railcalc.read_table(
        railcalc.Study().example("synthetic_detection_trials.csv"), ["size_mm", "detected"]
    )
    random = np.random.default_rng(15)
    size = np.exp(random.uniform(0, np.log(15), 80)).round(2)
    assert table["size_mm"] == approx(size)
    assert (table["detected"] == (random.random(80) < 1 / (1 + (4 / size) ** 3.5))).all()


def test_a_plan_from_the_handbooks_trials(run_notebook, reference, tmp_path):
    data = str(reference / "mh1823_example3.csv")
    results = run_notebook("15", tmp_path, data=data, size_scale="linear").results
    assert results["a90_95_mm"] / 25.4 == approx(0.1974, abs=5e-5)
    assert 0 < results["interval_mgt_lower"] < results["interval_mgt"] < results["crack_life_mgt"]


def test_a_target_out_of_reach_still_gives_the_sizes(run_notebook):
    run = run_notebook("15", initial_size_mm=0.05, peak_stress_mpa=1000.0)
    assert run.results["interval_mgt"] is None
    assert run.results["a90_mm"] > run.results["critical_size_mm"]
    assert any("No practical interval" in warning for warning in run.warnings)


def test_trials_with_no_overlap_are_refused(run_notebook, tmp_path):
    (tmp_path / "trials.csv").write_text("Notch,Seen\n1,no\n2,no\n3,yes\n", encoding="utf-8")
    names = {"size_column": "Notch", "size_unit": "in", "detected_column": "Seen"}
    with pytest.raises(PapermillExecutionError, match=r"largest miss is 50\.8 mm"):
        run_notebook("15", tmp_path, data="trials.csv", **names)
