"""A driver that has joined a cluster from one of its workers."""

import re

from tests.hosts import neighbour
from tests.hosts.studies import PATIENCE_SECONDS, assert_plain


def test_a_cut_link_to_the_head_ends_the_run_with_its_rows_and_a_plain_message(hosts, study):
    head, worker, _ = hosts
    address = neighbour.start_ray(head, head, cores=0)
    neighbour.start_ray(worker, head, cores=1)
    run = worker.start("sweep", "run", f"--address={address}", *study.arguments, env=neighbour.TOKEN)
    study.wait_for_rows_from([worker.name], run.log)
    head.cut_link()

    assert run.wait(PATIENCE_SECONDS) == 1, run.log.read_text()
    assert_plain(log := run.log.read_text())
    assert log.splitlines()[-1].startswith(f"Error: Ray's head at {address} has not answered")
    assert study.rows_by_host()[worker.name] >= int(re.findall(r"(\d+)/600 done", log)[-1])
