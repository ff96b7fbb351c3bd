import numpy as np
import pytest

from trueness.benchmarks.accuracy import real_curves
from trueness.benchmarks.periodic import periodic
from trueness.benchmarks.results import Plan
from trueness.tracking.store import Store


def test_a_quick_benchmark_runs_every_suite_and_is_recorded(cli, write, tmp_path):
    (tmp_path / "curves").mkdir()
    reference, temperature = np.tile(np.linspace(1, 10, 10), 3), np.repeat([10, 20, 30], 10)
    reading = np.log(reference) + 1e-3 * temperature + np.random.default_rng(0).normal(0, 1e-3, 30)
    write("curves/simulated.csv", reference=reference, reading=reading, temperature=temperature)
    (tmp_path / "channels").mkdir()
    loads = np.random.default_rng(0).uniform(-1, 1, (2, 60))
    a, b, c = np.random.default_rng(1).normal(np.array([[1, 0.1], [0.2, 1], [1, -1]]) @ loads, 1e-3)
    write("channels/simulated.csv", reference_x=loads[0], reference_y=loads[1], reading_a=a, reading_b=b, reading_c=c)
    result = cli.json("bench", "curves", "--quick")
    assert list(result["suites"]) == [
        "curves",
        "aside",
        "verdicts",
        "decades",
        "paper",
        "simulated",
        "coverage",
        "ends",
        "influences",
        "groups",
        "channels",
        "channels-aside",
        "channel-rows",
        "speed",
        "start",
        "quality",
        "status",
        "decisions",
        "export",
        "channel-exports",
        "drift",
        "families",
        "fleet",
        "streaming",
        "plateaus",
        "preparing",
    ]
    for name, suite in result["suites"].items():
        counts_faults = name in ("verdicts", "ends", "status", "plateaus", "channels")  # of which there may be none
        assert all(measure["value"] > 0 or (counts_faults and measure["value"] == 0) for measure in suite["measures"])
    assert any("'periodic' did not run" in warning for warning in result["warnings"])
    (run,) = Store("benchmarks").runs()
    assert run.metrics["curves/automatic_geometric_mean"] == result["suites"]["curves"]["measures"][0]["value"]


def test_a_suite_that_needs_curves_says_so(cli):
    assert "folder of CSV files" in cli.refusal("bench", "--suite", "curves")


@pytest.mark.exhaustive
def test_the_real_angles_are_corrected_as_well_as_by_the_best_harmonic_fit(reference_data):
    suite = periodic(Plan(reference_data / "periodic", False, 0, lambda *_: None))
    peers = {row["set"]: row["best harmonic fit"] for row in suite.rows}
    assert peers["infrared_bearing"] == pytest.approx(2.69, abs=0.01)  # as measured independently
    assert [measure for measure in suite.measures if not measure.met] == []


def test_the_real_curves_meet_the_accuracy_and_coverage_targets(reference_data):
    suite = real_curves(Plan(reference_data / "curves", False, 0, lambda *_: None))
    measures = {measure.name: measure for measure in suite.measures}
    assert len(suite.rows) == 28
    assert measures["spline, geometric mean"].value == pytest.approx(1.23, abs=0.02)  # as measured independently
    assert [measure for measure in suite.measures if not measure.met] == []
