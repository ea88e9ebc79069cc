import json
import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import sweep
from sweep.numerics.scaling import fit_scaling
from sweep.report.scales import Grid
from tests.report.studies import invent
from tests.results.stores import command

ROOTS = {"factor": 1, "exponent": 0.5}


def study(folder, law, sizes, spread, width=1e-4, min_size=ROOTS):
    noise = np.random.default_rng(0)

    def outcome(cell, job):
        low = (law(cell.n) + noise.normal(0, spread / math.sqrt(cell.n))) // width * width
        return {"recovered_at": low, "lost_at": low + width}

    spec = {"trials": 12, "grid": [{"n": sizes, "min_size": min_size}]}
    return invent(folder, outcome, spec, thresholds=True)


def power(n):
    return 0.5 - 1.2 / math.sqrt(n)


def test_a_known_law_is_found_and_told_from_slower_ones(tmp_path):
    study(tmp_path / "store", power, [100, 400, 1600, 4900, 10000], 0.03)
    done = command("fit", tmp_path / "store", "--json", "--out", tmp_path / "fit.png")
    found = json.loads(done.stdout)
    for name, truth, width in (("limit", 0.5, 0.004), ("scale", -1.2, 0.2), ("exponent", 0.5, 0.04)):
        assert found[name]["low"] < truth < found[name]["high"] < found[name]["low"] + width
    assert found["warnings"] == [] and (tmp_path / "fit.png").stat().st_size


def test_sizes_that_are_too_close_get_a_warning(tmp_path):
    study(tmp_path, power, [100, 121, 144, 169], 0.1)
    assert "cannot tell a power of N from a + b / log N" in command("fit", tmp_path).stderr


def test_a_logarithmic_law_is_not_passed_off_as_a_power(tmp_path):
    found = sweep.fit(study(tmp_path, lambda n: 2 / math.log(n), [100, 400, 1600, 10000], 0.03))
    assert any("a + b / log N" in warning for warning in found.warnings)


def test_a_form_that_misses_is_said_to(tmp_path):
    found = sweep.fit(study(tmp_path, lambda n: 0.4 + 0.02 * (n == 400), [100, 400, 1600, 10000], 0.01))
    assert any("misses the means" in warning for warning in found.warnings)


def test_wide_brackets_widen_the_errors_though_all_draws_agree(tmp_path):
    found = sweep.fit(study(tmp_path, power, [100, 400, 1600, 10000], 0, width=1 / 64))
    assert [point["error"] for point in found.points] == pytest.approx([1 / 64 / math.sqrt(12)] * 4)


def test_a_single_draw_takes_the_spread_of_the_nearest_size():
    wide, narrow, single = ([[0.3, 0.3], [0.4, 0.4]], [[0.47, 0.47], [0.48, 0.48]], [[0.49, 0.49]])
    errors = fit_scaling([100, 4900, 10000], list(map(np.array, (wide, narrow, single)))).errors
    assert errors == pytest.approx([0.05, 0.005, 0.005 * math.sqrt(2)])


def test_the_largest_size_has_a_tick():
    axis = Figure().subplots().xaxis
    Grid([100, 196, 400, 784, 1600, 2500, 4900, 10000], "log").mark(axis, 36)
    assert [label.get_text() for label in axis.get_majorticklabels()] == ["100", "400", "1600", "10000"]


def test_a_fit_takes_one_family_of_three_sizes(tmp_path):
    study(tmp_path, power, [100, 400, 1600], 0.03)
    results = study(tmp_path, power, [100], 0.03, min_size=20)
    with pytest.raises(sweep.InputError, match="differ in sizes at one N"):
        sweep.fit(results)
    with pytest.raises(sweep.InputError, match="2 of the three sizes"):
        sweep.fit(results, where="n > 100")
    assert "Three sizes" in " ".join(sweep.fit(results, where="r_hat * r_hat = n").warnings)
