"""Serves a SASRec model file of rec's, with its default architecture, one history at a time. bench/serve.ts runs it."""

import json
import math
import sys
import time

import torch
import torch.nn.functional as F
from safetensors.torch import load_file

job = json.load(open(sys.argv[1]))
options = job["options"]
torch.set_num_threads(job["threads"])
w = {name.removeprefix("weights.").removeprefix("encoder."): value for name, value in load_file(job["file"]).items()}
columns = F.normalize(w["items"], dim=1).T.contiguous()
places = torch.arange(options["maxLength"])
distance = places[:, None] - places
blocks = [f"blocks.{layer}" for layer in range(options["layers"])]
biases = [w[f"{b}.attention.distanceBias"][:, distance.clamp(min=0)].masked_fill(distance < 0, -math.inf) for b in blocks]
# For each length. As in rec, the last block computes one row.
biases_for = [[b[None, :, n - 1 if b is biases[-1] else 0 : n, :n].contiguous() for b in biases] for n in range(len(places) + 1)]


def linear(x, name):
    return torch.addmm(w[f"{name}.bias"], x, w[f"{name}.weight"])


def norm(x, name):
    return F.layer_norm(x, x.shape[1:], w[f"{name}.gain"], w[f"{name}.bias"], 1e-8)


def heads(x, name):
    return linear(x, name).unflatten(1, (options["heads"], -1)).transpose(0, 1)[None]


def scores_of(items, biases):
    x = norm(w["items"][items], "inputNorm")
    for block, bias in zip(blocks, biases):
        rows = x[-1:] if block == blocks[-1] else x
        q, k, v = (heads(part, f"{block}.attention.{name}") for part, name in [(rows, "query"), (x, "key"), (x, "value")])
        mixed = F.scaled_dot_product_attention(q, k, v, bias)[0].transpose(0, 1).flatten(1)
        x = norm(rows + linear(mixed, f"{block}.attention.output"), f"{block}.norm1")
        x = norm(x + linear(F.gelu(linear(x, f"{block}.feedForward.up")), f"{block}.feedForward.down"), f"{block}.norm2")
    return (options["cosineScale"] * F.normalize(x, dim=1) @ columns)[0]


if sys.argv[2] == "compiled":
    scores_of = torch.compile(scores_of, dynamic=True)
times, lists = [], []
with torch.inference_mode():
    for history in job["histories"]:
        start = time.perf_counter()
        seen = torch.tensor(history)
        latest = history[-options["maxLength"] :]
        scores = scores_of(torch.tensor(latest), biases_for[len(latest)])
        lists.append(scores.index_fill_(0, seen, -math.inf).topk(10).indices.tolist())
        times.append(1000 * (time.perf_counter() - start))
print(json.dumps(dict(times=times, first=lists[0])))
