"""A Ray cluster of several nodes on this machine's loopback, and the clusters that we ship."""

from contextlib import contextmanager

import yaml

from sweep.engine.ray import loopback
from tests.engine.runs import ROOT

NODE_MEMORY = 2**30


class LocalCluster:
    def __init__(self, cluster, private_home):
        self.cluster, self._private_home = cluster, private_home

    @property
    def address(self):
        return self.cluster.address

    def add_node(self, environment=None, **options):
        defaults = {"num_cpus": 1, "memory": NODE_MEMORY, "include_dashboard": False}
        with loopback.environment(self._private_home | (environment or {})):
            return self.cluster.add_node(node_ip_address=loopback.HOST, **defaults | options)

    def remove_node(self, node):
        self.cluster.remove_node(node, allow_graceful=False)


@contextmanager
def local_cluster(**head_options):
    """Yields a cluster with only its head. Processes started meanwhile inherit its token and settings."""
    with loopback.loopback_only() as private_home:
        from ray.cluster_utils import Cluster

        cluster = LocalCluster(Cluster(shutdown_at_exit=False), private_home)
        try:
            cluster.add_node(**head_options)
            yield cluster
        finally:
            cluster.cluster.shutdown()


def state_of(cluster):
    """What this cluster's autoscaler would read."""
    from ray._raylet import GcsClient
    from ray.autoscaler.v2.sdk import get_cluster_resource_state

    return get_cluster_resource_state(GcsClient(cluster.address))


def cores_asked_for(cluster):
    state = state_of(cluster)
    assert not state.cluster_resource_constraints, "That kind of request outlives its driver."
    return sum(each.count for each in state.pending_resource_requests)


def launcher_config():
    """cluster.yaml with the launcher's defaults filled in, as `ray up` would use it."""
    from ray.autoscaler._private.util import prepare_config

    return prepare_config(yaml.safe_load((ROOT / "cluster.yaml").read_text()))


def kuberay_resource():
    return yaml.safe_load((ROOT / "deploy/kuberay.yaml").read_text())


def kuberay_config():
    """What Ray's autoscaler makes of deploy/kuberay.yaml. It validates the result."""
    from ray.autoscaler._private.kuberay.autoscaling_config import _derive_autoscaling_config_from_ray_cr

    resource = kuberay_resource()
    resource["metadata"]["namespace"] = "default"
    return _derive_autoscaling_config_from_ray_cr(resource)
