"""BERT4Rec, RecLM, eSASRec and HSTU on other people's blocks: those of Hugging Face transformers and of RecTools.

Each encoder takes one history, as item vectors [1, length, dim] and its times, and returns a state for each position.
`as_in_rec` names its tensors as rec does, given a function from a parameter to its value or its gradient.
"""

import math

import torch
import torch.nn.functional as F
from rectools.models.nn.transformers.hstu import STULayer
from rectools.models.nn.transformers.ligr import LiGRLayer
from torch import nn
from transformers import BertConfig, BertModel, LlamaConfig, LlamaModel
from transformers.models.bert.modeling_bert import BertPredictionHeadTransform


def renamed(pick, prefix, modules):
    """rec keeps a matrix as [inputs, outputs], and calls a norm's weight its gain."""
    tensors = {}
    for name, module in modules.items():
        weight = pick(module.weight)
        tensors[f"{prefix}{name}." + ("weight" if weight.dim() == 2 else "gain")] = weight.t()
        if getattr(module, "bias", None) is not None:
            tensors[f"{prefix}{name}.bias"] = pick(module.bias)
    return tensors


class PaperBert(nn.Module):
    def __init__(self, o):
        super().__init__()
        config = BertConfig(
            vocab_size=1, type_vocab_size=1, hidden_size=o["dim"], intermediate_size=o["expansion"] * o["dim"],
            num_hidden_layers=o["layers"], num_attention_heads=o["heads"], max_position_embeddings=o["maxLength"],
        )  # fmt: skip
        self.bert, self.head = BertModel(config, add_pooling_layer=False), BertPredictionHeadTransform(config)

    def forward(self, x, times):
        return self.head(self.bert(inputs_embeds=x).last_hidden_state)

    def as_in_rec(self, pick):
        start = self.bert.embeddings
        tensors = renamed(pick, "", {"inputNorm": start.LayerNorm, "head.dense": self.head.dense, "head.norm": self.head.LayerNorm})
        tensors["positions.table"] = pick(start.position_embeddings.weight)
        for i, layer in enumerate(self.bert.encoder.layer):
            a = layer.attention
            tensors |= renamed(pick, f"blocks.{i}.", {
                "attention.query": a.self.query, "attention.key": a.self.key, "attention.value": a.self.value,
                "attention.output": a.output.dense, "norm1": a.output.LayerNorm, "norm2": layer.output.LayerNorm,
                "feedForward.up": layer.intermediate.dense, "feedForward.down": layer.output.dense,
            })  # fmt: skip
        return tensors


class BlogBert(nn.Module):
    """No library has this variant, so it is written out here."""

    def __init__(self, o):
        super().__init__()
        dim, wide, self.heads = o["dim"], o["heads"] * o["dim"], o["heads"]
        block = lambda: nn.ModuleDict({
            **{name: nn.Linear(dim, wide, bias=False) for name in ("query", "key", "value")}, "output": nn.Linear(wide, dim, bias=False),
            "up": nn.Linear(dim, o["expansion"] * dim), "down": nn.Linear(o["expansion"] * dim, dim),
            "norm1": nn.LayerNorm(dim, 1e-6), "norm2": nn.LayerNorm(dim, 1e-6),
        })  # fmt: skip
        self.blocks, self.head = nn.ModuleList(block() for _ in range(o["layers"])), nn.LayerNorm(dim, 1e-6)

    def forward(self, x, times):
        _, length, dim = x.shape
        angles = torch.arange(length)[:, None] / 10000 ** (torch.arange(0, dim, 2) / dim)
        x = x + torch.stack([angles.sin(), angles.cos()], 2).flatten(1)
        for b in self.blocks:
            q, k, v = (t.unflatten(2, (self.heads, dim)).transpose(1, 2) for t in (b.query(b.norm1(x)), b.key(x), b.value(x)))
            x = x + b.output(F.scaled_dot_product_attention(q, k, v).transpose(1, 2).flatten(2))
            x = x + b.down(F.gelu(b.up(b.norm2(x))))
        return self.head(x)

    def as_in_rec(self, pick):
        owner = lambda name: "" if "norm" in name else "feedForward." if name in ("up", "down") else "attention."
        parts = {f"blocks.{i}.{owner(name)}{name}": part for i, block in enumerate(self.blocks) for name, part in block.items()}
        return renamed(pick, "", {"head": self.head, **parts})


class Llama(nn.Module):
    def __init__(self, o):
        super().__init__()
        self.dim, self.head_size = o["dim"], o["dim"] // o["heads"]
        self.llama = LlamaModel(LlamaConfig(
            vocab_size=3, hidden_size=o["dim"], intermediate_size=32, num_hidden_layers=o["layers"], rms_norm_eps=1e-5,
            num_attention_heads=o["heads"], num_key_value_heads=o["keyValueHeads"],
        ))  # fmt: skip

    def forward(self, x, times):
        return self.llama(inputs_embeds=x * math.sqrt(self.dim)).last_hidden_state

    def as_in_rec(self, pick):
        tensors = renamed(pick, "", {"head": self.llama.norm})
        for i, layer in enumerate(self.llama.layers):
            a, mlp = layer.self_attn, layer.mlp
            tensors |= renamed(pick, f"blocks.{i}.", {
                "attention.query": a.q_proj, "attention.key": a.k_proj, "attention.value": a.v_proj, "attention.output": a.o_proj,
                "feedForward.gate": mlp.gate_proj, "feedForward.up": mlp.up_proj, "feedForward.down": mlp.down_proj,
                "norm1": layer.input_layernorm, "norm2": layer.post_attention_layernorm,
            })  # fmt: skip
            for name in (f"blocks.{i}.attention.{part}.weight" for part in ("query", "key")):
                # transformers pairs column j with j + half a head; rec pairs neighbours.
                tensors[name] = tensors[name].unflatten(1, (-1, 2, self.head_size // 2)).transpose(2, 3).flatten(1)
        return tensors


class LiGR(nn.Module):
    def __init__(self, o):
        super().__init__()
        self.positions = nn.Parameter(torch.zeros(o["maxLength"], o["dim"]))
        self.blocks = nn.ModuleList(LiGRLayer(o["dim"], o["heads"], 0.0, o["expansion"]) for _ in range(o["layers"]))

    def forward(self, x, times):
        length = x.shape[1]
        x = x + self.positions[:length].flip(0)
        for block in self.blocks:
            x = block(x, ~torch.ones(length, length, dtype=torch.bool).tril(), None)
        return x

    def as_in_rec(self, pick):
        tensors = {"positions.table": pick(self.positions)}
        for i, b in enumerate(self.blocks):
            a, f = b.multi_head_attn, b.feed_forward
            tensors |= renamed(pick, f"blocks.{i}.", {
                "attention.output": a.out_proj, "norm1": b.layer_norm_1, "norm2": b.layer_norm_2,
                "feedForward.gate": f.ff_linear_1, "feedForward.up": f.ff_linear_3, "feedForward.down": f.ff_linear_2,
                "gate1": b.gating_linear_1, "gate2": b.gating_linear_2,
            })  # fmt: skip
            for name, weight, bias in zip(("query", "key", "value"), pick(a.in_proj_weight).chunk(3), pick(a.in_proj_bias).chunk(3)):
                tensors |= {f"blocks.{i}.attention.{name}.weight": weight.T, f"blocks.{i}.attention.{name}.bias": bias}
        return tensors


class HSTU(nn.Module):
    def __init__(self, o):
        super().__init__()
        dim, size, self.slots = o["dim"], o["dim"] // o["heads"], o["maxLength"] + 11
        self.positions = nn.Parameter(torch.zeros(self.slots, dim))
        self.blocks = nn.ModuleList(STULayer(dim, o["heads"], size, size, self.slots, True, True, 0.0, 0.0, 1e-6) for _ in range(o["layers"]))
        for block in self.blocks:  # RecTools gives these norms a gain and a bias; the reference does not
            block.norm_input = block.norm_attn_output = nn.LayerNorm(dim, 1e-6, elementwise_affine=False)

    def forward(self, x, times):
        """`times` has one more entry, for the event that the last position predicts."""
        _, length, dim = x.shape
        real = (torch.arange(self.slots) < length).to(x.dtype)[None, :, None]
        x = F.pad(x * math.sqrt(dim) + self.positions[:length], (0, 0, 0, self.slots - length))
        batch = {"x": x, "unix_ts": F.pad(torch.tensor([times]), (0, self.slots - length))}
        for block in self.blocks:
            x = block(x * real, batch, torch.ones(self.slots, self.slots).tril(), real, None)
        return x[:, :length]

    def as_in_rec(self, pick):
        tensors = {"positions.table": pick(self.positions)}
        for i, b in enumerate(self.blocks):
            parts = dict(zip(("gate.weight", "value.weight", "query.weight", "key.weight"), pick(b.uvqk_proj).chunk(4, 1)))
            parts |= {"timeBias": pick(b.rel_attn.time_weights)[None], "distanceBias": pick(b.rel_attn.pos_weights)[None, : self.slots].flip(1)}
            tensors |= {f"blocks.{i}.{name}": tensor for name, tensor in parts.items()} | renamed(pick, f"blocks.{i}.", {"output": b.output_mlp})
        return tensors
