"""A store on Ceph's S3 gateway, with no setting but those that any S3 client needs."""

import uuid

import boto3
import pytest

from tests.hosts.network import ADDRESSES
from tests.hosts.studies import PATIENCE_SECONDS, assert_plain, wait_for

# One monitor and one disk in memory, on one host.
CONFIGURATION = """
[global]
fsid = {id}
mon host = v2:{ip}:3300
public addr = {ip}
auth cluster required = none
auth service required = none
auth client required = none
ms mon client mode = crc
run dir = {folder}
crash dir = {folder}
log file = {folder}/$name.log
mon cluster log file = {folder}/cluster.log
admin socket = ""
mon data = {folder}/mon
mon data avail crit = 0
osd data = {folder}/osd
osd objectstore = memstore
osd crush chooseleaf type = 0
osd pool default size = 1
osd pool default pg num = 1
osd pool default pg autoscale mode = off
rgw data = {folder}
rgw frontends = beast endpoint={ip}:7480
"""
SETUP = """
monmaptool --create --fsid {id} --addv a [v2:{ip}:3300] {folder}/map
ceph-mon --mkfs -i a --monmap {folder}/map
ceph-mon -i a
ceph osd create
mkdir {folder}/osd
ceph-osd -i 0 --mkfs
ceph-osd -i 0
radosgw-admin user create --uid ada --display-name Ada --access-key ada --secret-key secret
radosgw -n client.admin
"""


@pytest.fixture
def gateway(hosts, tmp_path, monkeypatch):
    """The host that serves the empty bucket `study`. Only the AWS config file says where."""
    host = hosts[0]
    (folder := tmp_path / "ceph").mkdir()
    values = {"id": uuid.uuid4(), "ip": ADDRESSES[host.name], "folder": folder}
    (folder / "ceph.conf").write_text(CONFIGURATION.format(**values))
    setup = ["timeout", PATIENCE_SECONDS, "sh", "-efc", SETUP.format(**values)]
    host.run(*setup, env={"CEPH_CONF": str(folder / "ceph.conf")})

    (folder / "aws").write_text(
        f"[default]\nendpoint_url = http://{host.name}:7480\n"
        "aws_access_key_id = ada\naws_secret_access_key = secret\n"
    )
    monkeypatch.setenv("AWS_CONFIG_FILE", str(folder / "aws"))
    wait_for(lambda: host.listens_on(7480), "the gateway")
    boto3.client("s3").create_bucket(Bucket="study")
    return host


def test_a_run_resumes_from_another_host_and_a_second_driver_is_kept_out(gateway, hosts, study):
    study.out = "s3://study/on/ceph"
    command = ["sweep", "run", *study.arguments, "--executor=processes", "--workers=1"]
    first = hosts[1].start(*command)
    study.wait_for_rows_from(["node2"], first.log)

    second = hosts[2].start(*command)
    assert second.wait(PATIENCE_SECONDS) != 0
    assert "node2" in second.log.read_text()

    (driver,) = (process for process in hosts[1].processes() if process.name() == "sweep")
    driver.terminate()
    assert first.wait(PATIENCE_SECONDS) == 130, first.log.read_text()
    assert_plain(first.log.read_text())

    study.hurry()
    hosts[2].run(*command)
    hosts[2].run("sweep", "compact", study.out)
    assert set(study.rows_by_host()) == {"node2", "node3"}
    study.assert_whole()
