"""A cluster in which only one node is installed properly."""

from tests.engine.clusters import local_cluster
from tests.engine.runs import ROOT, failures, stored, undisturbed

RAY_WORKER = "any('default_worker' in word for word in sys.orig_argv[:2])"
# A module that comes first on a node's path, and what the driver must then say of the node.
FLAWS = [
    ("scipy.py", "import no_such_library", "it lacks the package 'no_such_library'"),
    ("cloudpickle.py", "raise ImportError('half installed')", "ImportError: half installed"),
    ("sitecustomize.py", f"import os, sys\nif {RAY_WORKER}: os._exit(1)", "No Ray worker has started on"),
]


def test_badly_installed_nodes_are_named_and_left_out_and_cost_no_trial(tmp_path, start, out):
    with local_cluster(num_cpus=0) as cluster:
        cluster.add_node({"PYTHONPATH": str(ROOT)})
        for name, source, _ in FLAWS:
            (site := tmp_path / f"site-{name}").mkdir()
            (site / name).write_text(source)
            cluster.add_node({"PYTHONPATH": f"{site}:{ROOT}"})
        impatient = {"sweep.engine.ray.roster.SLOW_SECONDS": 5}
        run = start("--address", cluster.address, faults={"*": "gate"}, constants=impatient)
        run.wait_for(lambda: all(words in run.output for *_, words in FLAWS), "news of each node")
        run.open_gate()
        output = run.finish(0)

    assert output.count("The run goes on without that node") == 2
    assert stored(out) == undisturbed()
    assert not failures(out)
