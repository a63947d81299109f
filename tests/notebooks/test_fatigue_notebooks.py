import json
from pathlib import Path

import numpy as np
import pytest
from papermill import PapermillExecutionError

import railcalc

EXAMPLES = Path(__file__).parents[2] / "data" / "examples"
KONG = np.loadtxt(EXAMPLES / "kong2013_specimens.csv", delimiter=",", skiprows=1)[:, 1:].T


def warned(run, words):
    return any(words in text for text in run.warnings)


def stored(folder, run, model):
    path = folder / "results.json"
    content = {"format": 1, "notebook": "11_fit_sn_curve", "parameters": {"model": model}}
    content |= {"results": run.results, "warnings": run.warnings, "versions": {}}
    path.write_text(json.dumps(content), encoding="utf-8")
    return str(path)


@pytest.fixture(scope="module")
def default_fit(run_notebook):
    return run_notebook("11")


def test_the_default_fit_is_the_censored_line_and_says_what_the_correction_would_do(default_fit):
    curve = railcalc.fit_sn(*KONG[:2], runout=KONG[2]).curve
    found = [default_fit.results[key] for key in ("intercept", "slope", "scatter")]
    assert found == pytest.approx([curve.intercept, curve.slope, curve.scatter])
    assert warned(default_fit, "not corrected for the tonnage")
    assert "R is 599 MGT" in default_fit.text


def test_what_is_said_of_the_papers_follows_from_their_table(default_fit):
    rows = default_fit.tables["fit_sn_papers"]["rows"]
    assert all(published < estimate for *_, estimate, _, published in rows)
    assert [published < bound for *_, bound, published in rows] == [False, False, True]


def test_the_tonnage_correction_moves_every_life(run_notebook):
    run = run_notebook("11", correct_tonnage=True, median_remaining_mgt=1000, model="semilog")
    stress, cycles, runout, tonnage = KONG
    moved = cycles * (1 + (tonnage - 6998 / 9) / 1000)
    fit = railcalc.fit_sn(stress, moved, runout=runout, model="semilog")
    assert run.results["scatter"] == pytest.approx(fit.curve.scatter)


def test_a_korean_table_with_marked_runouts_loads(run_notebook, tmp_path):
    lives = "2,567,800 1,623,500 2,325,000 613,400 1,056,700 187,000 198,600"
    lives += " 3,500,000이상 3,200,000이상"
    stresses = [24, 24.4, 24.9, 25.07, 25.3, 26, 28, 23, 22]
    rows = [f"{s}\t{n}" for s, n in zip(stresses, lives.split(), strict=True)]
    file = tmp_path / "welds.csv"
    file.write_text("\n".join(["應力範圍(kg/mm2)\t疲勞壽命", *rows]), encoding="cp949")
    run = run_notebook("11", data=str(file), design_cycles=1e8)
    table = railcalc.read_table(EXAMPLES / "yong1988_welds.csv", ["stress_mpa", "cycles", "runout"])
    fit = railcalc.fit_sn(table["stress_mpa"], table["cycles"], runout=table["runout"])
    assert run.results["allowable_stress_mpa"] == pytest.approx(fit.allowable_stress(1e8, 0.05))
    assert run.results["runouts"] == 2
    assert warned(run, "is an extrapolation")


def test_the_laminate_is_told_to_try_a_fatigue_limit(run_notebook, reference):
    run = run_notebook("11", data=str(reference / "laminate_panel.csv"))
    assert run.results["intercept"] == pytest.approx(46.150797, abs=5e-7)
    assert warned(run, "try model fatigue_limit")


def test_a_fatigue_limit_fit_runs_and_the_line_life_refuses_it(run_notebook, tmp_path):
    run = run_notebook("11", model="fatigue_limit")
    assert warned(run, "do not establish a fatigue limit")
    with pytest.raises(PapermillExecutionError, match="basquin or semilog"):
        run_notebook("12", curve=stored(tmp_path, run, "fatigue_limit"))


def test_one_reference_class_equals_notebook_02(run_notebook):
    run = run_notebook("12", axles_per_day=5000)
    expected = run_notebook("02").results["remaining_mgt"]
    assert run.results["remaining_mgt"] == pytest.approx(expected, rel=1e-12)
    assert run.results["remaining_years"] == pytest.approx(expected / 0.08 / 365.25)
    assert warned(run, "The life is an extrapolation")
    assert not warned(run, "synthetic")


def test_a_fitted_curve_carries_its_bound_into_the_line_life(run_notebook, default_fit, tmp_path):
    (tmp_path / "mix.csv").write_text(
        "축중(t),속도(km/h),Axles per day\n16,100,3000\n22,70,400\n", encoding="utf-8"
    )
    surface = {"irregularity_growth_per_100_mgt": 1.5, "grinding_interval_mgt": 40}
    curve = stored(tmp_path, default_fit, "basquin")
    run = run_notebook("12", cwd=tmp_path, traffic="mix.csv", curve=curve, **surface)
    fit = railcalc.fit_sn(*KONG[:2], runout=KONG[2])
    traffic = [16, 22], [100, 70], [3000, 400]
    life = railcalc.line_life(fit.curve.at_probability(0.001), *traffic, irregularity=7, **surface)
    assert run.results["remaining_mgt"] == pytest.approx(life.remaining_mgt)
    lower = life.lower_bound(fit.uncertainty, 0.001)
    assert run.results["remaining_years_lower"] == pytest.approx(lower.remaining_years)
    assert warned(run, "The curve is itself uncertain")


def test_a_noisy_record_gives_the_life_of_its_axles(run_notebook, tmp_path):
    axle = [0, 100, 0, 0.5, 0, 0.5]
    file = tmp_path / "record.csv"
    file.write_text("\n".join(map(str, ["Stress (MPa)", *axle * 50, 0])), encoding="utf-8")
    run = run_notebook("12", stress_history=str(file), axles_per_day=1000, failure_probability=0.5)
    cycles = 10 ** ((690.99 - 100) / 79.025)  # kong2013, Table 6
    assert run.results["remaining_mgt"] == pytest.approx(cycles * 16e-6, rel=2e-3)
    assert warned(run, "taken to hold 50 axles")


def test_a_record_that_does_no_damage_has_an_unbounded_life(run_notebook):
    record = str(EXAMPLES / "synthetic_stress_record_160_axles.csv")
    run = run_notebook("12", stress_history=record, rule="miner", failure_probability=0.5)
    assert run.results["remaining_mgt"] is None
    assert warned(run, "taken to hold 160 axles")


def test_a_speed_with_no_traffic_to_apply_to_is_refused(run_notebook):
    with pytest.raises(PapermillExecutionError, match="also needs axles_per_day"):
        run_notebook("12", speed_kmh=120)


def test_a_gate_that_drops_most_axles_is_warned_of(run_notebook, tmp_path):
    file = tmp_path / "record.csv"
    record = ["Stress (MPa)", *[0, 25] * 98, *[0, 120] * 2, 0]
    file.write_text("\n".join(map(str, record)), encoding="utf-8")
    run = run_notebook("12", stress_history=str(file), stress_history_axles=100, gate_percent=25)
    assert warned(run, "Only 2 cycles pass the gate, for 100 axles")


def test_a_unit_with_no_file_to_apply_to_is_refused(run_notebook):
    with pytest.raises(PapermillExecutionError, match="describe a traffic file"):
        run_notebook("12", axles_per_day=1000, speed_unit="mph")


def test_stresses_in_the_wrong_unit_are_warned_of(run_notebook):
    assert warned(run_notebook("11", stress_unit="ksi"), "beyond any rail steel")
