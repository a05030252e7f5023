"""What the peers of bench/train.ts and bench/quality.ts share: the job, the timing and the report."""

import json
import math
import re
import resource
import sys
import time

import torch

job = json.load(open(sys.argv[1]))
options = job["options"]
device = torch.device(job.get("device", "cpu"))
torch.manual_seed(0)
torch.set_num_threads(job["threads"])
torch.set_flush_denormal(True)


def megabytes():
    """The peak of this process alone. On Linux, getrusage would start from the size of its parent."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return int(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e6


@torch.no_grad()
def ndcg(score, part):
    """NDCG@10 with seen items excluded. `score` turns histories into [histories, items]."""
    total = 0.0
    for first in range(0, len(job[part]), 256):
        cases = job[part][first : first + 256]
        for case, scores in zip(cases, score([case[:-1][-options["maxLength"] :] for case in cases]).cpu()):
            scores[case[:-1]] = -math.inf
            rank = int((scores >= scores[case[-1]]).sum())
            total += 1 / math.log2(1 + rank) if rank <= 10 else 0
    return total / len(job[part])


class Clock:
    """Counts training time alone. Once the job is done, it prints one line of JSON and ends the process.

    A job with test cases trains until validation stops it, or its seconds or epochs are over. Any other is timed for one epoch at most.
    """

    def __init__(self, version, steps_per_epoch, warm_up):
        self.version, self.steps_per_epoch = version, steps_per_epoch
        self.steps = 0 if "test" in job else -warm_up
        self.start, self.epochs = time.perf_counter(), []

    def seconds(self):
        if device.type == "cuda":
            torch.cuda.synchronize()
        return time.perf_counter() - self.start

    def end_step(self):
        self.steps += 1
        if self.steps <= 0:
            self.start = time.perf_counter()
        elif "test" not in job and (self.seconds() >= job["seconds"] or self.steps == self.steps_per_epoch):
            self.report()

    def end_epoch(self, score):
        if "test" not in job:
            return
        seconds, valid = self.seconds(), ndcg(score, "valid")
        is_best = all(valid > epoch["valid"] for epoch in self.epochs)
        self.epochs.append(dict(seconds=seconds, valid=valid, test=ndcg(score, "test") if is_best else None))
        print(f"{self.version}, epoch {len(self.epochs)}: {json.dumps(self.epochs[-1])}", file=sys.stderr, flush=True)
        self.start = time.perf_counter() - seconds
        has_stalled = all(epoch["test"] is None for epoch in self.epochs[-options["patience"] :])
        if has_stalled or seconds >= job["seconds"] or len(self.epochs) == job.get("epochs"):
            self.report(finished=has_stalled)

    def report(self, **more):
        epoch_seconds = self.seconds() * self.steps_per_epoch / self.steps
        print(json.dumps(dict(version=self.version, epochSeconds=epoch_seconds, megabytes=megabytes(), epochs=self.epochs, **more)))
        sys.exit()
