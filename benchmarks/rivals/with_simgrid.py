"""SimGrid's Python bindings: the CM02 network model on a 2 × ... × 2 torus."""

import random
import tempfile

import simgrid
from workload import ALPHA, NBYTES, T_C, contend

PLATFORM = """<?xml version='1.0'?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <cluster id="cube" prefix="n" suffix="" radical="0-{last}" speed="1Gf" bw="{rate}Bps"
           lat="{alpha}s" topology="TORUS" topo_parameters="{shape}" sharing_policy="SPLITDUPLEX"/>
</platform>
"""


def run(steps):
    p, dim = len(steps), len(steps).bit_length() - 1
    options = ["--cfg=network/model:CM02", "--cfg=network/crosstraffic:0", "--log=root.thres:error"]
    engine = simgrid.Engine(["all-reduce", *options])
    with tempfile.NamedTemporaryFile("w", suffix=".xml") as file:
        file.write(
            PLATFORM.format(last=p - 1, rate=1 / T_C, alpha=ALPHA, shape=",".join("2" * dim))
        )
        file.flush()
        engine.load_platform(file.name)
    boxes = [[simgrid.Mailbox.by_name(f"{rank}-{d}") for d in range(dim)] for rank in range(p)]
    totals = [0] * p

    def main(rank):
        rng = random.Random(rank)
        for longest, dest, _, tag in steps[rank]:
            if longest is not None and (pause := rng.random() * longest):
                simgrid.this_actor.sleep_for(pause)  # its cheapest way to pass time
            sending = boxes[dest][tag].put_async(rank, NBYTES)
            totals[rank] += boxes[rank][tag].get()
            sending.wait()

    for rank in range(p):
        simgrid.Actor.create(f"node {rank}", simgrid.Host.by_name(f"n{rank}"), main, rank)
    engine.run()
    return engine.clock, totals


contend(run)
