"""Trains our own PyTorch statement of a model for bench/train.ts, with rec's recipe and on the very same sequences."""

import copy
import math

import products
import torch
import torch.nn.functional as F
from clock import Clock, device, job, options
from prefix_models import MODELS
from sasrec import Layout, SASRec

GROUP_SIZE = options["batchSize"] // job.get("groups", 4)  # sequences padded together in attention
LOSS_ROWS = 64 * math.ceil(24_000 / job["items"])  # about 1.5 million scores at a time: they stay in cache
PRECISION = getattr(torch, job.get("precision", "float32"))  # of the loss


class ChunkedSoftmax(torch.autograd.Function):
    """The mean cross-entropy of queries over a table, with both gradients, a few rows at a time."""

    @staticmethod
    def forward(ctx, queries, table, targets):
        queries, table = queries.to(PRECISION), table.to(PRECISION)
        d_queries, d_table, total = [], torch.zeros(table.T.shape), 0.0
        for q, t in zip(queries.split(LOSS_ROWS), targets.split(LOSS_ROWS)):
            scores = product(q, table)
            p = torch.softmax(scores, 1, out=scores)
            cells = torch.arange(len(q)), t
            total -= p[cells].float().log().sum()
            p[cells] -= 1
            d_queries.append(product(p, table.T))
            d_table += product(q.T, p.T)
        ctx.save_for_backward(torch.cat(d_queries).float(), d_table.T)
        return total / len(queries)

    @staticmethod
    def backward(ctx, dy):
        d_queries, d_table = ctx.saved_tensors
        return d_queries * (dy / len(d_queries)), d_table * (dy / len(d_queries)), None


def plain_softmax(queries, table, targets):
    return F.cross_entropy(queries @ table.T, targets)


variant = job["variant"].split()
softmax = ChunkedSoftmax.apply if "chunked" in variant else plain_softmax
product = products.through_onednn if "onednn" in variant else products.through_mkl
if "onednn" in variant and "compiled" not in variant:
    products.send_linear_layers_to_onednn()

sequences = [torch.tensor(sequence) for sequence in job["sequences"]]
inputs, targets = [s[:-1] for s in sequences], [s[1 if options["targets"] == "all" else -1 :] for s in sequences]
lengths = torch.tensor([len(s) for s in inputs])
model = {"sasrec": SASRec, **MODELS}[job["model"]](job["items"], options).to(device)
optimizer = torch.optim.AdamW(model.parameters(), options["learningRate"], weight_decay=options["weightDecay"], fused=True)
average = copy.deepcopy(model).eval()
pairs = [[weights.detach() for weights in part.parameters()] for part in (average, model)]
if "compiled" in variant:
    for block in model.blocks:
        block.feedForward.compile(dynamic=True)
        block.attention.attend = torch.compile(block.attention.attend, dynamic=True)


def score(histories):
    sizes = torch.tensor([len(history) for history in histories])
    tokens = torch.tensor([item for history in histories for item in history], device=device)
    queries, table = average(tokens, Layout(sizes, GROUP_SIZE).to(device))
    return queries[sizes.cumsum(0) - 1] @ table.T


steps = math.ceil(len(sequences) / options["batchSize"])
# New shapes can make it compile again, all through the first epoch.
clock, step = Clock(f"PyTorch {torch.__version__}", steps, warm_up=steps if "compiled" in variant else 10), 0
while True:
    for batch in torch.randperm(len(sequences)).split(options["batchSize"]):
        batch = batch[lengths[batch].argsort(descending=True)]
        picks = batch.tolist()
        tokens, wanted = (torch.cat([part[i] for i in picks]).to(device, non_blocking=True) for part in (inputs, targets))
        layout = [Layout(lengths[batch], GROUP_SIZE).to(device)] if job["model"] == "sasrec" else [lengths[batch], wanted]
        loss = softmax(*model(tokens, *layout), wanted)
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        step += 1
        torch._foreach_lerp_(*pairs, 1 - min(options["averaging"], step / (step + 9)))
        clock.end_step()
    clock.end_epoch(score)
