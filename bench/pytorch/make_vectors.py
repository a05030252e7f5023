"""Writes the test vectors that hold rec to PyTorch's results.

Run it from the repository's root, after `pip install torch transformers 'rectools[torch]'`.
"""

import library_models
import prefix_models
import torch
import torch.nn.functional as F
from sasrec import Layout, SASRec
from vectors import COMMON, HISTORIES, ITEMS, LENGTHS, TIMES, TOKENS, finish, randomize, step, write


def optimizers():
    vectors = {"start": torch.randn(2, 3), "gradients": torch.randn(6, 2, 3)}
    for name, create in {
        "adamw": lambda w: torch.optim.AdamW(w, 0.05, (0.9, 0.98), weight_decay=0.1),
        "sgd": lambda w: torch.optim.SGD(w, 0.05, momentum=0.85),
        "adagrad": lambda w: torch.optim.Adagrad(w, 0.05, initial_accumulator_value=1e-6, eps=0),
    }.items():
        w = vectors["start"].clone().requires_grad_()
        optimizer = create([w])
        for gradient in vectors["gradients"]:
            w.grad = gradient.clone()
            torch.nn.utils.clip_grad_norm_([w], 2.5)
            optimizer.step()
        vectors[name] = w
    return vectors


def by_own_names(model):
    """For the models of this folder, whose names follow rec's."""
    special = {name: name for name in ("items", "outputItems", "tokens")} | {"positions": "encoder.positions.table"}
    gru = {"weight_ih": "input.weight", "bias_ih": "input.bias", "weight_hh": "stateWeight", "bias_hh": "stateBias"}

    def as_in_rec(pick):
        tensors = {}
        for name, parameter in model.named_parameters():
            tensor = pick(parameter).t() if "weight" in name else pick(parameter)
            name = f"blocks.{name[-1]}.{gru[name[4:-3]]}" if name.startswith("gru.") else name.replace("projection", "head.projection")
            tensors[special.get(name, f"encoder.{name.replace('weight', 'gain') if tensor.dim() == 1 else name}")] = tensor
        return tensors

    return as_in_rec


def sasrec(**options):
    options = COMMON | dict(expansion=2, **options)
    model = randomize(SASRec(ITEMS, options))
    queries, table = model(TOKENS, Layout(LENGTHS, group_size=2))
    return step("sasrec", options, queries @ table.T, by_own_names(model))


def prefix_model(name, **options):
    model = randomize(prefix_models.MODELS[name](ITEMS, COMMON | options))
    queries, table = model(TOKENS, LENGTHS)
    return step(name, COMMON | options, queries @ table.T, by_own_names(model))


def library_model(name, Encoder, **options):
    options, masks = COMMON | options, name == "bert4rec"
    encoder = randomize(Encoder(options))
    rows = {"items": ITEMS, "tokens": int(masks), "outputItems": 0 if options.get("tied", True) else ITEMS}
    shapes = {key: (count, options["dim"]) for key, count in rows.items() if count} | ({"itemBias": (ITEMS, 1)} if options.get("itemBias") else {})
    own = {key: torch.randn(shape).mul(0.5).round(decimals=2).requires_grad_() for key, shape in shapes.items()}
    states = []
    for history, times in zip(HISTORIES, TIMES):
        x = own["items"][history[:-1]]
        states.append(encoder(torch.cat([x, own["tokens"]])[None], times)[0, -1:] if masks else encoder(x[None], times)[0])
    queries, table = torch.cat(states), own.get("outputItems", own["items"])
    if options["scoring"] == "cosine":
        queries, table = options["cosineScale"] * F.normalize(queries), F.normalize(table)
    as_in_rec = lambda pick: {key: pick(p) for key, p in own.items()} | {f"encoder.{key}": t for key, t in encoder.as_in_rec(pick).items()}
    return step(name, options, queries @ table.T + (own["itemBias"].T if "itemBias" in own else 0), as_in_rec)


def denoiser():
    """DiffuRec's steps and noise are random, so the vector fixes them and calls the denoiser alone."""
    options = COMMON | dict(expansion=2, diffusionSteps=32)
    model = randomize(prefix_models.DiffuRec(ITEMS, options))
    inputs = dict(x=torch.randn(3, 6), steps=torch.tensor([0, 17, 31]), mixing=torch.randn(len(TOKENS), 6), projection=torch.randn(3, 6))
    output = model.denoise(model.inputNorm(model.items[TOKENS]), inputs["x"], inputs["steps"], inputs["mixing"], LENGTHS)
    return finish((output * inputs["projection"]).sum(), by_own_names(model), options=options, histories=HISTORIES, output=output, **inputs)


write("packages/tensor-core/test/vectors/optimizers.json", optimizers())
write("packages/models/test/vectors/denoiser.json", denoiser())
write(
    "packages/models/test/vectors/steps.json",
    [
        sasrec(block="post-norm", positions="relative", activation="gelu", scoring="cosine", tied=True, scaleInput=False),
        sasrec(block="pre-norm", positions="absolute", activation="gelu", tied=False, scaleInput=False),
        sasrec(block="original", positions="absolute", activation="relu", tied=True, scaleInput=True),
        library_model("bert4rec", library_models.PaperBert, maxLength=6, expansion=2, positions="absolute", projectOutput=True, itemBias=True),
        library_model("bert4rec", library_models.BlogBert, maxLength=6, expansion=2, positions="sinusoidal", block="wide-head", tied=False, itemBias=True),
        library_model("reclm", library_models.Llama, dim=8, layers=2, heads=2, keyValueHeads=1),
        library_model("esasrec", library_models.LiGR, expansion=2, positions="absolute"),
        library_model("hstu", library_models.HSTU, scoring="cosine", positions="both", timeBias=True),
        prefix_model("bsarec", expansion=2, alpha=0.7, cutoff=3),
        prefix_model("bsarec", expansion=2, alpha=0.3, cutoff=4, maxLength=8),
        prefix_model("fmlprec", expansion=2),
        prefix_model("fmlprec", expansion=2, maxLength=6),
        prefix_model("gru4rec", hiddenDim=5),
    ],
)
