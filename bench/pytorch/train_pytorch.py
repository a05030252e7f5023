"""Trains our own PyTorch statement of a model for bench/train.ts, with rec's recipe and on the very same sequences."""

import copy
import math

import torch
import torch.nn.functional as F
from clock import Clock, job, options
from prefix_models import MODELS
from sasrec import Layout, SASRec

GROUP_SIZE = options["batchSize"] // 4  # sequences padded together in attention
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

sequences = [torch.tensor(sequence) for sequence in job["sequences"]]
inputs, targets = [s[:-1] for s in sequences], [s[1 if options["targets"] == "all" else -1 :] for s in sequences]
lengths = torch.tensor([len(s) for s in inputs])
model = {"sasrec": SASRec, **MODELS}[job["model"]](job["items"], options)
optimizer = torch.optim.AdamW(model.parameters(), options["learningRate"], weight_decay=options["weightDecay"], fused=True)
average = copy.deepcopy(model).eval()
pairs = [[weights.detach() for weights in part.parameters()] for part in (average, model)]
if job["variant"] == "compiled":
    for block in model.blocks:
        block.feedForward.compile(dynamic=True)
        block.attention.attend = torch.compile(block.attention.attend, dynamic=True)


def score(histories):
    sizes = torch.tensor([len(history) for history in histories])
    queries, table = average(torch.tensor([item for history in histories for item in history]), Layout(sizes, GROUP_SIZE))
    return queries[sizes.cumsum(0) - 1] @ table.T


steps = math.ceil(len(sequences) / options["batchSize"])
# New shapes can make it compile again, all through the first epoch.
clock, step = Clock(f"PyTorch {torch.__version__}", steps, warm_up=steps if job["variant"] == "compiled" else 10), 0
while True:
    for batch in torch.randperm(len(sequences)).split(options["batchSize"]):
        batch = batch[lengths[batch].argsort(descending=True)]
        picks = batch.tolist()
        tokens, wanted = (torch.cat([part[i] for i in picks]) for part in (inputs, targets))
        layout = [Layout(lengths[batch], GROUP_SIZE)] if job["model"] == "sasrec" else [lengths[batch], wanted]
        loss = LOSSES["plain" if job["variant"] == "plain" else "chunked"](*model(tokens, *layout), wanted)
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        step += 1
        torch._foreach_lerp_(*pairs, 1 - min(options["averaging"], step / (step + 9)))
        clock.end_step()
    clock.end_epoch(score)
