import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement

from sweep.engine.ray.cluster import node_types
from tests.engine.runs import ROOT


@pytest.fixture(scope="module")
def config():
    """The file with the launcher's defaults filled in, as `ray up` would use it."""
    from ray.autoscaler._private.util import prepare_config

    return prepare_config(yaml.safe_load((ROOT / "cluster.yaml").read_text()))


def test_rays_validator_accepts_it(config):
    from ray.autoscaler._private.util import validate_config

    validate_config(config)


def test_only_spot_workers_run_trials_and_they_go_when_idle(config):
    head, worker = (config["available_node_types"][name] for name in (config["head_node_type"], "worker"))
    assert head["resources"]["CPU"] == 0
    assert worker["node_config"]["InstanceMarketOptions"] == {"MarketType": "spot"}
    assert worker["min_workers"] == 0 < config["idle_timeout_minutes"]
    assert len(node_types(config)) == 1


def test_nothing_is_open_to_the_world(config):
    assert config["auth_mode"] == "token"
    assert "--dashboard-host=127.0.0.1" in config["head_start_ray_commands"][-1]
    assert "0.0.0.0" not in str(config)
    # Without a group of the user's, the launcher makes one that lets anyone reach SSH.
    assert all(node["node_config"]["SecurityGroupIds"] for node in config["available_node_types"].values())


def test_every_node_gets_this_package_with_pinned_ray_and_python(config):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    (ray,) = (each for each in map(Requirement, project["dependencies"]) if each.name == "ray")
    for role in ("head", "worker"):
        commands = "\n".join(config[f"{role}_setup_commands"])
        assert re.search(r"--python 3\.\d+\.\d+ ", commands)
        assert re.search(r"ray\[default\]==([\d.]+)", commands)[1] in ray.specifier
        assert " ~/clique-sweep " in commands
        assert "ray-wheels" not in commands
    assert [local for local in config["file_mounts"].values() if not (ROOT / local).exists()] == []
