"""Writes the test vectors that hold rec to PyTorch's results. Run from the repository's root."""

import json
from pathlib import Path

import torch
import torch.nn.functional as F
from sasrec import Layout, SASRec

torch.manual_seed(0)
torch.set_default_dtype(torch.float64)


def write(path, vectors):
    rounded = json.loads(json.dumps(vectors, default=torch.Tensor.tolist), parse_float=lambda x: float(f"{float(x):.8g}"))
    Path(path).write_text(json.dumps(rounded, separators=(",", ":")) + "\n")


def optimizers():
    vectors = {"start": torch.randn(2, 3), "gradients": torch.randn(6, 2, 3)}
    for name, create in {
        "adamw": lambda w: torch.optim.AdamW(w, 0.05, (0.9, 0.98), weight_decay=0.1),
        "sgd": lambda w: torch.optim.SGD(w, 0.05, momentum=0.85),
    }.items():
        w = vectors["start"].clone().requires_grad_()
        optimizer = create([w])
        for gradient in vectors["gradients"]:
            w.grad = gradient.clone()
            torch.nn.utils.clip_grad_norm_([w], 2.5)
            optimizer.step()
        vectors[name] = w
    return vectors


def as_in_rec(model, pick):
    """rec keeps a matrix as [inputs, outputs], and calls a norm's weight its gain."""
    tensors = {}
    for name, parameter in model.named_parameters():
        tensor = pick(parameter)
        if name.endswith("weight"):
            name, tensor = (name, tensor.T) if tensor.dim() == 2 else (name.replace("weight", "gain"), tensor)
        name = {"items": name, "outputItems": name, "positions": "encoder.positions.table"}.get(name, f"encoder.{name}")
        tensors[name] = {"shape": list(tensor.shape), "data": tensor.flatten()}
    return tensors


def training_step(**options):
    histories = [[0, 1, 2, 3, 4, 1], [5, 2], [6, 0, 3, 3]]
    options = dict(dim=6, heads=2, layers=2, maxLength=5, dropout=0, expansion=2, cosineScale=12, loss="softmax", **options)
    model = SASRec(7, options)
    for parameter in model.parameters():
        parameter.data = torch.randn(parameter.shape).mul(0.5).round(decimals=2)
    layout = Layout(torch.tensor([len(h) - 1 for h in histories]), group_size=2)
    queries, table = model(torch.tensor([item for h in histories for item in h[:-1]]), layout)
    loss = F.cross_entropy(queries @ table.T, torch.tensor([item for h in histories for item in h[1:]]))
    loss.backward()
    weights, gradients = as_in_rec(model, lambda p: p), as_in_rec(model, lambda p: p.grad)
    return dict(options=options, histories=histories, loss=loss, weights=weights, gradients=gradients)


write("packages/tensor-core/test/vectors/optimizers.json", optimizers())
write(
    "packages/models/test/vectors/sasrec.json",
    [
        training_step(block="post-norm", positions="relative", activation="gelu", scoring="cosine", tied=True, scaleInput=False),
        training_step(block="pre-norm", positions="absolute", activation="gelu", scoring="dot", tied=False, scaleInput=False),
        training_step(block="original", positions="absolute", activation="relu", scoring="dot", tied=True, scaleInput=True),
    ],
)
