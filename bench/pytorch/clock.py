"""What the peers of bench/train.ts share: the job, the timing and the report. bench/train-rec.ts is rec's side."""

import json
import math
import resource
import sys
import time

import torch

job = json.load(open(sys.argv[1]))
options = job["options"]
torch.manual_seed(0)
torch.set_num_threads(job["threads"])
torch.set_flush_denormal(True)


def megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


@torch.no_grad()
def ndcg(score):
    """NDCG@10 with seen items excluded. `score` turns histories into [histories, items]."""
    total = 0.0
    for first in range(0, len(job["valid"]), 256):
        cases = job["valid"][first : first + 256]
        for case, scores in zip(cases, score([case[:-1][-options["maxLength"] :] for case in cases])):
            scores[case[:-1]] = -math.inf
            rank = int((scores >= scores[case[-1]]).sum())
            total += 1 / math.log2(1 + rank) if rank <= 10 else 0
    return total / len(job["valid"])


class Clock:
    """Counts training time alone. Once the job is done, it prints one line of JSON and ends the process."""

    def __init__(self, version, steps_per_epoch, warm_up):
        self.version, self.steps_per_epoch = version, steps_per_epoch
        self.steps = 0 if job["goal"] else -warm_up
        self.start, self.epochs = time.perf_counter(), []

    def seconds(self):
        return time.perf_counter() - self.start

    def end_step(self):
        self.steps += 1
        if self.steps <= 0:
            self.start = time.perf_counter()
        elif self.seconds() >= job["seconds"] or (not job["goal"] and self.steps == self.steps_per_epoch):
            self.report()

    def end_epoch(self, score):
        if not job["goal"]:
            return
        seconds = self.seconds()
        self.epochs.append(dict(seconds=seconds, ndcg=ndcg(score), megabytes=megabytes()))
        self.start = time.perf_counter() - seconds
        if self.epochs[-1]["ndcg"] >= job["goal"]:
            self.report()

    def report(self):
        epoch_seconds = self.seconds() * self.steps_per_epoch / self.steps
        print(json.dumps(dict(version=self.version, epochSeconds=epoch_seconds, megabytes=megabytes(), epochs=self.epochs)))
        sys.exit()
