import numpy as np
import pytest
from papermill import PapermillExecutionError

import railcalc


def test_a_cool_pad_is_warned_of_and_its_lives_are_not_judged(run_notebook, tmp_path):
    run = run_notebook("05", cwd=tmp_path, service_temperature_c=10)
    assert run.results["life_years_hardness_10"] == pytest.approx(np.exp(-2.88 + 3840 / 283) / 8760)
    assert any("thickness lines cross at 16 °C" in text for text in run.warnings)
    assert run.verdicts["table1.life.hardness_10"] == "not judged"
    assert run.verdicts["text.ratio"] == "reproduced"
    assert not list(tmp_path.iterdir())


def test_adhesive_bond_in_korean_and_in_days(run_notebook, reference, tmp_path):
    rows = np.loadtxt(reference / "adhesive_bond_b.csv", delimiter=",", skiprows=1)
    lines = ["온도(℃),노화시간(일),강도", *(f"{t:g},{h / 24:g},{v:g}" for t, h, v in rows)]
    (tmp_path / "bond.csv").write_text("\n".join(lines), encoding="cp949")
    run = run_notebook("13", cwd=tmp_path, data="bond.csv", change_percent=30, method="two_step")
    assert run.results["thermal_index_c"] == pytest.approx(21.57, abs=0.005)
    assert run.results["thermal_index_likelihood_c"] == pytest.approx(25.62, abs=0.005)
    assert "synthetic" not in run.text


def test_a_years_profile_on_the_example(run_notebook):
    path = railcalc.Study().example("synthetic_year_temperatures.csv")
    _, temperature, hours = np.loadtxt(path, delimiter=",", skiprows=1).T
    results = run_notebook("13", service_profile=str(path)).results
    made_from = railcalc.Arrhenius(-29.72, 12135, 273)
    truth = hours.sum() / np.sum(hours / made_from.hours(temperature))
    assert results["life_hours_lower"] < truth
    assert results["life_hours"] == pytest.approx(truth, rel=0.1)


def test_a_clock_is_not_read_as_time_spent(run_notebook, tmp_path):
    rows = "".join(f"{hour},{10 + hour % 7}\n" for hour in range(24))
    (tmp_path / "log.csv").write_text("hours,temperature_c\n" + rows, encoding="utf-8")
    with pytest.raises(PapermillExecutionError, match="like a clock"):
        run_notebook("13", cwd=tmp_path, service_profile="log.csv")


def test_a_profile_of_shares_under_its_own_headings(run_notebook, tmp_path):
    (tmp_path / "year.csv").write_text("Pad,Share (%)\n278.15,0\n298.15,100\n", encoding="utf-8")
    columns = {"profile_temperature_column": "Pad", "profile_time_column": "Share (%)"}
    profile = {"service_profile": "year.csv", "profile_temperature_unit": "K", **columns}
    run = run_notebook("13", cwd=tmp_path, **profile)
    assert run.results["equivalent_temperature_c"] == pytest.approx(25)
    with pytest.raises(PapermillExecutionError, match="both given"):
        run_notebook("13", cwd=tmp_path, service_temperature_c=60, **profile)
