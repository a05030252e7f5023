"""What the scripts that write test vectors share."""

import json
from pathlib import Path

import torch
import torch.nn.functional as F

torch.manual_seed(0)
torch.set_default_dtype(torch.float64)

ITEMS = 7
HISTORIES = [[0, 1, 2, 3, 4, 1], [5, 6, 3, 3], [5, 2]]
TIMES = [[1_000_000_000 + gap for gap in gaps] for gaps in ([0, 0, 2, 70, 4000, 40_000_000], [5, 9, 90_000, 90_001], [3, 700])]
LENGTHS = torch.tensor([len(history) - 1 for history in HISTORIES])
TOKENS = torch.tensor([item for history in HISTORIES for item in history[:-1]])
LAST_ROWS = LENGTHS.cumsum(0) - 1
COMMON = dict(dim=6, heads=2, layers=2, maxLength=5, dropout=0, cosineScale=12, loss="softmax", scoring="dot", subsequences="none")


def write(path, vectors):
    rounded = json.loads(json.dumps(vectors, default=torch.Tensor.tolist), parse_float=lambda x: float(f"{float(x):.7g}"))
    Path(path).write_text(json.dumps(rounded, separators=(",", ":")) + "\n")


def randomize(model):
    for name, parameter in model.named_parameters():
        parameter.data = torch.randn(parameter.shape).mul(0 if "token_type" in name else 0.5).round(decimals=2)
    return model.eval()


def finish(loss, as_in_rec, **vector):
    loss.backward()
    listed = lambda pick: {name: {"shape": list(t.shape), "data": t.flatten()} for name, t in as_in_rec(pick).items()}
    return dict(vector, loss=loss, weights=listed(lambda p: p), gradients=listed(lambda p: p.grad))


def step(model, options, scores, as_in_rec):
    """`scores` has a row for every position, or for the last of each history."""
    targets = torch.tensor([item for history in HISTORIES for item in history[1:]])
    every = len(scores) == len(targets)
    loss = F.cross_entropy(scores, targets if every else targets[LAST_ROWS])
    options = dict(options, targets="all" if every else "last")
    return finish(loss, as_in_rec, model=model, options=options, histories=HISTORIES, times=TIMES, scores=scores[LAST_ROWS] if every else scores)
