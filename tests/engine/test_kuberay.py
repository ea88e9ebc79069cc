"""deploy/kuberay.yaml and its Dockerfile, as far as they can be checked without Kubernetes or Docker."""

import re
import tomllib

import kubernetes_validate
import pytest
from packaging.specifiers import SpecifierSet

from tests.engine.clusters import kuberay_config, kuberay_resource
from tests.engine.runs import ROOT

SPEC = kuberay_resource()["spec"]
GROUPS = [SPEC["headGroupSpec"], *SPEC["workerGroupSpecs"]]
DOCKERFILE = (ROOT / "deploy/Dockerfile").read_text()


@pytest.mark.parametrize("group", GROUPS, ids=["head", "workers"])
def test_each_pod_passes_the_strict_schema_of_kubernetes(group):
    pod = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "ray"}} | group["template"]
    kubernetes_validate.validate(pod, "1.33", strict=True)
    assert all(isinstance(value, str) for value in group["rayStartParams"].values())


def test_rays_autoscaler_reads_it_as_a_bare_head_and_workers_with_room_for_ray():
    head, workers = kuberay_config()["available_node_types"].values()
    assert head["resources"]["CPU"] == 0
    assert (workers["min_workers"], workers["max_workers"]) == (0, 20)
    assert workers["resources"] == {"CPU": 8, "memory": 14 * 2**30}


def test_it_wants_a_token_and_is_reached_only_from_inside():
    assert SPEC["authOptions"] == {"mode": "token"}
    assert SPEC["headGroupSpec"]["serviceType"] == "ClusterIP"
    assert "RAY_AUTH_MODE=token" in DOCKERFILE
    assert "RAY_AUTH_TOKEN" not in DOCKERFILE


def test_the_image_has_the_stated_ray_and_all_that_the_package_is_built_from():
    assert f"ray=={SPEC['rayVersion']}" in (ROOT / "constraints.txt").read_text().split()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert re.search(r"^FROM python:(\d+\.\d+\.\d+)", DOCKERFILE, re.M)[1] in SpecifierSet(
        project["requires-python"]
    )
    copied = {name for line in re.findall(r"^COPY (.*) \S+$", DOCKERFILE, re.M) for name in line.split()}
    assert copied == {
        "sweep",
        "pyproject.toml",
        "constraints.txt",
        project["readme"],
        *project["license-files"],
    }
