"""Made-up rows, for tests that need a store but no mathematics."""

from pathlib import Path

from click.testing import CliRunner

from sweep.cli.main import main
from sweep.results.writer import open_writer

REPOSITORY = Path(__file__).resolve().parents[2]
SPEC = {"trials": 2, "solver": "none", "grid": [{"n": 20, "min_size": 5, "p": 0.3}]}


def cell(n=20, r_hat=5, **changes):
    k = n // r_hat
    shape = {"k": k, "min_size": r_hat, "r_hat": r_hat, "sizes": [r_hat] * k, "noise_nodes": n % r_hat}
    return {"model": "random", "n": n, **shape, **changes}


def trial_row(trial, verdict="recovered", p=0.3, solver="none", paper_ratio=0.5, **changes):
    row = {"seed": 0, "trial": trial, "solver": solver, "p": p, **cell(**changes)}
    outcome = {"verdict": verdict, "paper_ratio": paper_ratio, "proof_seconds": 0.01, "host": "worker-1"}
    certified = verdict == "recovered" and paper_ratio is not None and paper_ratio < 1
    return {"trial_id": "/".join(map(str, row.values())), "paper_certified": certified, **outcome, **row}


def threshold_row(trial, p_low, p_high, paper_p=0.2, tolerance=0.002, **changes):
    row = {"seed": 0, "trial": trial, **cell(**changes)}
    outcome = {"p_low": p_low, "p_high": p_high, "paper_p": paper_p, "tolerance": tolerance}
    return {"trial_id": "/".join(map(str, row.values())), **row, **outcome}


def failure_row(trial, message="took too long", **changes):
    row = trial_row(trial, **changes)
    identity = {name: row[name] for name in ("trial_id", "seed", "trial", "solver", "p", *cell())}
    return {**identity, "kind": "trial", "cause": "timeout", "message": message, "attempts": 1}


def write(
    uri, trials=(), thresholds=(), failures=(), *, rows_per_file=None, spec=SPEC, models=None, **settings
):
    trials = list(trials)
    step = rows_per_file or len(trials) + 1
    with open_writer(uri, **settings) as writer:
        writer.start_run("run", spec, models)
        for start in range(0, len(trials), step):
            writer.add_rows("trials", trials[start : start + step])
            writer.flush()
        writer.add_rows("thresholds", list(thresholds))
        writer.add_rows("failures", list(failures))
    return writer.results


def stored_trials(results):
    """The trial numbers in a store, sorted, with any repeats."""
    return sorted(results.read("trials")["trial"].to_pylist())


def command(*arguments, **options):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
