"""SASRec in PyTorch: the peer in the benchmark, and the source of the test vectors. Names follow rec's model files."""

import math

import torch
import torch.nn.functional as F
from torch import nn


class Layout:
    """Where the real tokens of a batch lie in a left-padded [sequences, longest] grid.

    Everything but attention runs on the real tokens alone, as [tokens, dim]. Attention pads, in groups of similar
    length if the sequences come sorted, so that one long sequence does not make the whole batch pay.
    """

    def __init__(self, lengths, group_size=None):
        self.groups = []
        for group in lengths.split(group_size or len(lengths)):
            slots = torch.arange(int(group.max()))
            real = slots >= len(slots) - group[:, None]
            distance = slots[:, None] - slots
            visible = (distance >= 0) & real[:, None, :] | (distance == 0)
            hidden = torch.zeros(visible.shape).masked_fill(~visible, -math.inf)[:, None]
            self.groups.append((real.flatten().nonzero()[:, 0], distance.clamp(min=0), hidden))
        self.sizes = [len(rows) for rows, _, _ in self.groups]
        self.from_end = lengths.cumsum(0).repeat_interleave(lengths) - 1 - torch.arange(int(lengths.sum()))

    def to(self, device):
        """It is worked out on the CPU, where finding the real tokens does not wait for a card."""
        self.groups = [tuple(part.to(device, non_blocking=True) for part in group) for group in self.groups]
        self.from_end = self.from_end.to(device, non_blocking=True)
        return self


class Attention(nn.Module):
    def __init__(self, o):
        super().__init__()
        dim, self.heads, self.dropout = o["dim"], o["heads"], o["dropout"]
        self.query, self.key, self.value = (nn.Linear(dim, dim) for _ in range(3))
        self.output = None if o["block"] == "original" else nn.Linear(dim, dim)
        relative = o["positions"] == "relative"
        self.distanceBias = nn.Parameter(torch.zeros(self.heads, o["maxLength"])) if relative else None

    def attend(self, qkv, rows, distance, hidden):
        sequences, _, length, _ = hidden.shape
        padded = qkv.new_zeros(sequences * length, qkv.shape[1]).index_copy(0, rows, qkv)
        q, k, v = padded.view(sequences, length, 3, self.heads, -1).permute(2, 0, 3, 1, 4)
        bias = hidden if self.distanceBias is None else hidden + self.distanceBias[:, distance]
        mixed = F.scaled_dot_product_attention(q, k, v, bias, self.dropout * self.training)
        return mixed.transpose(1, 2).reshape(sequences * length, -1).index_select(0, rows)

    def forward(self, queries, context, layout):
        qkv = torch.cat([self.query(queries), self.key(context), self.value(context)], 1)
        mixed = torch.cat([self.attend(part, *group) for part, group in zip(qkv.split(layout.sizes), layout.groups)])
        return mixed if self.output is None else F.dropout(self.output(mixed), self.dropout, self.training)


class FeedForward(nn.Module):
    def __init__(self, o):
        super().__init__()
        self.up, self.down = nn.Linear(o["dim"], o["expansion"] * o["dim"]), nn.Linear(o["expansion"] * o["dim"], o["dim"])
        self.activation, self.dropout = getattr(F, o["activation"]), o["dropout"]

    def forward(self, x):
        return F.dropout(self.down(self.activation(self.up(x))), self.dropout, self.training)


class Block(nn.Module):
    def __init__(self, o):
        super().__init__()
        self.kind, self.attention, self.feedForward = o["block"], Attention(o), FeedForward(o)
        self.norm1, self.norm2 = nn.LayerNorm(o["dim"], 1e-8), nn.LayerNorm(o["dim"], 1e-8)

    def forward(self, x, layout):
        if self.kind == "post-norm":
            x = self.norm1(x + self.attention(x, x, layout))
            return self.norm2(x + self.feedForward(x))
        normal = self.norm1(x)
        if self.kind == "pre-norm":
            x = x + self.attention(normal, normal, layout)
            return x + self.feedForward(self.norm2(x))
        x = self.norm2(normal + self.attention(normal, x, layout))
        return x + self.feedForward(x)


class SASRec(nn.Module):
    def __init__(self, num_items, o):
        super().__init__()
        self.options = o
        table = lambda rows: nn.Parameter(0.02 * torch.randn(rows, o["dim"]))
        self.items = table(num_items)
        self.outputItems = None if o["tied"] else table(num_items)
        self.positions = table(o["maxLength"]) if o["positions"] == "absolute" else None
        self.blocks = nn.ModuleList(Block(o) for _ in range(o["layers"]))
        self.add_module("inputNorm" if o["block"] == "post-norm" else "head", nn.LayerNorm(o["dim"], 1e-8))
        for linear in (m for m in self.modules() if isinstance(m, nn.Linear)):
            nn.init.normal_(linear.weight, std=0.02)
            nn.init.zeros_(linear.bias)

    def forward(self, tokens, layout):
        """Returns a query for each real token, and the item vectors to score them against."""
        o = self.options
        x = F.embedding(tokens, self.items)
        if o["scaleInput"]:
            x = x * math.sqrt(o["dim"])
        if self.positions is not None:
            x = x + self.positions[layout.from_end]
        x = F.dropout(self.inputNorm(x) if o["block"] == "post-norm" else x, o["dropout"], self.training)
        for block in self.blocks:
            x = block(x, layout)
        if o["block"] != "post-norm":
            x = self.head(x)
        table = self.items if o["tied"] else self.outputItems
        if o["scoring"] == "dot":
            return x, table
        return o["cosineScale"] * F.normalize(x, dim=1), F.normalize(table, dim=1)
