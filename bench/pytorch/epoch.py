"""Trains a model in PyTorch, and prints a line of JSON for each epoch. bench/epoch.ts runs it.

Usage: epoch.py JOB.json, where the job holds the options and the very sequences that rec trains on.
"""

import json
import resource
import sys
import time

import torch
import torch.nn.functional as F
from prefix_models import MODELS
from sasrec import Layout, SASRec

GROUP_SIZE = 64  # sequences padded together in attention
LOSS_ROWS = 128  # rows of scores at a time: they stay in cache


class ChunkedSoftmax(torch.autograd.Function):
    """The mean cross-entropy of queries over a table, with both gradients, in one reused buffer."""

    @staticmethod
    def forward(ctx, queries, table, targets):
        d_queries, d_table = torch.empty_like(queries), torch.zeros_like(table)
        buffer, total = queries.new_empty(LOSS_ROWS, len(table)), 0.0
        for q, t, dq in zip(queries.split(LOSS_ROWS), targets.split(LOSS_ROWS), d_queries.split(LOSS_ROWS)):
            scores = torch.mm(q, table.T, out=buffer[: len(q)])
            p = torch.softmax(scores, 1, out=scores)
            cells = torch.arange(len(q)), t
            total -= p[cells].log().sum()
            p[cells] -= 1
            torch.mm(p, table, out=dq)
            d_table.addmm_(p.T, q)
        ctx.save_for_backward(d_queries, d_table)
        return total / len(queries)

    @staticmethod
    def backward(ctx, dy):
        d_queries, d_table = ctx.saved_tensors
        return d_queries * (dy / len(d_queries)), d_table * (dy / len(d_queries)), None


LOSSES = {"plain": lambda q, table, targets: F.cross_entropy(q @ table.T, targets), "chunked": ChunkedSoftmax.apply}

job = json.load(open(sys.argv[1]))
options = job["options"]
torch.manual_seed(0)
torch.set_num_threads(job["threads"])
torch.set_flush_denormal(True)
sequences = [torch.tensor(sequence) for sequence in job["sequences"]]
inputs, targets = [s[:-1] for s in sequences], [s[1 if options["targets"] == "all" else -1 :] for s in sequences]
lengths = torch.tensor([len(s) for s in inputs])
model = {"sasrec": SASRec, **MODELS}[job["model"]](job["items"], options)
optimizer = torch.optim.AdamW(model.parameters(), options["learningRate"], weight_decay=options["weightDecay"], fused=True)

for _ in range(job["epochs"]):
    start, loss_sum = time.perf_counter(), 0.0
    for batch in torch.randperm(len(sequences)).split(options["batchSize"]):
        batch = batch[lengths[batch].argsort(descending=True)]
        picks = batch.tolist()
        tokens, wanted = (torch.cat([part[i] for i in picks]) for part in (inputs, targets))
        layout = [Layout(lengths[batch], GROUP_SIZE)] if job["model"] == "sasrec" else [lengths[batch], wanted]
        queries, table = model(tokens, *layout)
        loss = LOSSES[job["loss"]](queries, table, wanted)
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        loss_sum += loss.item() * len(queries)
    seconds, megabytes = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    print(json.dumps(dict(seconds=seconds, loss=loss_sum / sum(map(len, targets)), megabytes=megabytes, version=torch.__version__)), flush=True)
