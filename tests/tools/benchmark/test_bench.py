import json

import msgspec
import pytest

from fecgmon_tools.benchmark.figures import Report, Trial
from fecgmon_tools.benchmark.suite import next_count
from fecgmon_tools.benchmark.table import print_tables


def test_bench_measures_everything_and_draws_it(cli, tmp_path, capsys):
    done = cli("bench", "--seconds", 2, "--load", 5, "--plot", tmp_path / "bench.png")
    assert done.returncode == 0, done.stderr
    report = msgspec.convert(json.loads(done.stdout), Report)
    assert all(cost > 0 for cost in report.pipeline.stage_ms.values())
    assert 0 < report.pipeline.delay_ms["maternal beat"].p50 < 2000
    assert "CPUExecutionProvider" in {figures.provider for figures in report.inference}
    alone, trial = report.trials
    assert (alone.streams, alone.incomplete, alone.turnover_ms) == (1, 0, None)
    assert (trial.streams, trial.incomplete) == (5, 0)
    assert trial.latency_ms.count > alone.latency_ms.count >= 10
    assert trial.turnover_ms.p50 > 0
    assert 0 < trial.latency_ms.p50 <= trial.latency_ms.max
    assert (tmp_path / "bench.png").read_bytes().startswith(b"\x89PNG")
    print_tables(report)
    assert f"{trial.latency_ms.p99:.1f}" in capsys.readouterr().out


@pytest.mark.parametrize("capacity", [0, 1, 30, 130, 512])
def test_the_search_closes_in_on_the_capacity(capacity):
    trials, count = [], 1
    while count:
        trials.append(Trial(count, None, 0, 0, 0, held=count <= capacity))
        count = next_count(trials, guess=100)
    found = max((trial.streams for trial in trials if trial.held), default=0)
    assert 0.88 * capacity <= found <= capacity
    assert len(trials) < 12
