"""BSARec, FMLP-Rec, GRU4Rec and DiffuRec in PyTorch: peers in the benchmark, and sources of test vectors.

Each takes the real tokens of a batch end to end, with their lengths, and returns queries and the item vectors to score
them against. Like rec, each computes only the last row of its last block where no other is read. Names follow rec's.
"""

import math

import torch
import torch.nn.functional as F
from torch import nn
from torch.nn.utils.rnn import PackedSequence


def table(rows, dim):
    return nn.Parameter(0.02 * torch.randn(rows, dim))


class Model(nn.Module):
    def __init__(self, num_items, o):
        super().__init__()
        self.o, self.items = o, table(num_items, o["dim"])

    def scored(self, states):
        if self.o["scoring"] == "dot":
            return states, self.items
        return self.o["cosineScale"] * F.normalize(states, dim=1), F.normalize(self.items, dim=1)


class FeedForward(nn.Module):
    def __init__(self, o, approximate="none", hidden_dropout=0):
        super().__init__()
        self.up, self.down = nn.Linear(o["dim"], o["expansion"] * o["dim"]), nn.Linear(o["expansion"] * o["dim"], o["dim"])
        self.approximate, self.hidden_dropout, self.dropout = approximate, hidden_dropout, o["dropout"]

    def forward(self, x):
        hidden = F.dropout(F.gelu(self.up(x), approximate=self.approximate), self.hidden_dropout)
        return F.dropout(self.down(hidden), self.dropout)


class Attention(nn.Module):
    def __init__(self, o):
        super().__init__()
        self.heads, self.dropout = o["heads"], o["dropout"]
        self.query, self.key, self.value, self.output = (nn.Linear(o["dim"], o["dim"]) for _ in range(4))

    def mix(self, q, k, v, bias):
        q, k, v = (x.unflatten(2, (self.heads, -1)).transpose(1, 2) for x in (q, k, v))
        return F.scaled_dot_product_attention(q, k, v, bias, self.dropout).transpose(1, 2).flatten(2)

    def forward(self, rows, context, bias):
        return F.dropout(self.output(self.mix(self.query(rows), self.key(context), self.value(context), bias)), self.dropout)


class FMLPBlock(nn.Module):
    def __init__(self, o):
        super().__init__()
        self.filter = nn.ParameterDict({part: table(o["maxLength"] // 2 + 1, o["dim"]) for part in ("real", "imaginary")})
        self.filterNorm, self.outputNorm = nn.LayerNorm(o["dim"], 1e-12), nn.LayerNorm(o["dim"], 1e-12)
        self.feedForward, self.dropout = FeedForward(o), o["dropout"]

    def forward(self, x, hidden, rows):
        spectrum = torch.fft.rfft(x, dim=1, norm="ortho") * torch.complex(self.filter["real"], self.filter["imaginary"])
        filtered = torch.fft.irfft(spectrum, x.shape[1], dim=1, norm="ortho")
        y = self.filterNorm(x[:, rows] + F.dropout(filtered[:, rows], self.dropout))
        return self.outputNorm(y + self.feedForward(y))


class BSABlock(nn.Module):
    def __init__(self, o):
        super().__init__()
        self.o, self.attention, self.feedForward = o, Attention(o), FeedForward(o)
        self.filter = nn.ParameterDict({"beta": torch.randn(1, o["dim"])})
        self.filterNorm, self.attentionNorm, self.outputNorm = (nn.LayerNorm(o["dim"], 1e-12) for _ in range(3))

    def forward(self, x, hidden, rows):
        o, own = self.o, x[:, rows]
        low_bins = torch.fft.rfft(x, dim=1, norm="ortho")[:, : o["cutoff"] // 2 + 1]
        low = torch.fft.irfft(low_bins, x.shape[1], dim=1, norm="ortho")[:, rows]
        filtered = self.filterNorm(own + F.dropout(low + self.filter["beta"] ** 2 * (own - low), o["dropout"]))
        attended = self.attentionNorm(own + self.attention(own, x, hidden[:, :, rows]))
        y = torch.lerp(attended, filtered, o["alpha"])
        return self.outputNorm(y + self.feedForward(y))


class Padded(Model):
    def __init__(self, num_items, o, block):
        super().__init__(num_items, o)
        self.tokens, self.positions = table(1, o["dim"]), table(o["maxLength"], o["dim"])
        self.inputNorm, self.blocks = nn.LayerNorm(o["dim"], 1e-12), nn.ModuleList(block(o) for _ in range(o["layers"]))

    def forward(self, tokens, lengths, targets=None):
        slots = torch.arange(self.o["maxLength"])
        real = slots >= len(slots) - lengths[:, None]
        ids = torch.full(real.shape, len(self.items)).masked_scatter(real, tokens)
        x = F.dropout(self.inputNorm(F.embedding(ids, torch.cat([self.items, self.tokens])) + self.positions), self.o["dropout"])
        hidden = (-10000.0 * ~(real[:, None, :] & (slots[:, None] >= slots)))[:, None].to(x.dtype)
        for block in self.blocks:
            x = block(x, hidden, slice(-1, None) if block is self.blocks[-1] else slice(None))
        return self.scored(x[:, -1])


class GRU4Rec(Model):
    """A query for every token. The lengths must be descending."""

    def __init__(self, num_items, o):
        super().__init__(num_items, o)
        hidden = o.get("hiddenDim", 2 * o["dim"])
        self.inputNorm, self.projection = nn.LayerNorm(o["dim"], 1e-8), nn.Linear(hidden, o["dim"])
        self.gru = nn.GRU(o["dim"], hidden, o["layers"])

    def forward(self, tokens, lengths, targets=None):
        times = torch.arange(int(lengths[0]))[:, None]
        live = times < lengths
        order = (times + lengths.cumsum(0) - lengths)[live]
        x = F.dropout(self.inputNorm(F.embedding(tokens[order], self.items)), self.o["dropout"])
        states = self.gru(PackedSequence(x, live.sum(1)))[0].data.index_select(0, order.argsort())
        return self.scored(self.projection(F.dropout(states, self.o["dropout"])))


class DenoisingBlock(nn.Module):
    """All but attention runs on the real tokens. Attention pads, in groups of similar length."""

    def __init__(self, o):
        super().__init__()
        self.attention, self.feedForward, self.dropout = Attention(o), FeedForward(o, "tanh", o["dropout"]), o["dropout"]
        self.attention.distanceBias = nn.Parameter(torch.zeros(o["heads"], 2 * o["maxLength"]))
        self.norm1, self.norm2 = nn.LayerNorm(o["dim"], 1e-12), nn.LayerNorm(o["dim"], 1e-12)

    def attend(self, q, kv, real, last_only):
        rows, slots = real.flatten().nonzero()[:, 0], torch.arange(real.shape[1])
        pad = lambda x: x.new_zeros(real.numel(), x.shape[1]).index_copy(0, rows, x).unflatten(0, real.shape)
        by_distance = self.attention.distanceBias
        bias = by_distance[:, by_distance.shape[1] // 2 + (slots[-1:] if last_only else slots)[:, None] - slots]
        bias = bias + torch.zeros(real.shape).masked_fill(~real, -math.inf)[:, None, None]
        mixed = self.attention.mix(q[:, None] if last_only else pad(q), *pad(kv).chunk(2, 2), bias).flatten(0, 1)
        return mixed if last_only else mixed.index_select(0, rows)

    def forward(self, x, groups, last_rows):
        a, normal, last_only = self.attention, self.norm1(x), last_rows is not None
        x, q = (x[last_rows], a.query(normal[last_rows])) if last_only else (x, a.query(normal))
        sizes = [int(real.sum()) for real in groups]
        qs = q.split([len(real) for real in groups] if last_only else sizes)
        kvs = torch.cat([a.key(normal), a.value(normal)], 1).split(sizes)
        x = x + F.dropout(a.output(torch.cat([self.attend(*parts, last_only) for parts in zip(qs, kvs, groups)])), self.dropout)
        return F.dropout(x + self.feedForward(self.norm2(x)), self.dropout)


class DiffuRec(Model):
    GROUP_SIZE = 128

    def __init__(self, num_items, o):
        super().__init__(num_items, o)
        dim, steps = o["dim"], o["diffusionSteps"]
        self.inputNorm, self.head = nn.LayerNorm(dim, 1e-12), nn.LayerNorm(dim, 1e-12)
        self.stepUp, self.stepDown = nn.Linear(dim, 4 * dim), nn.Linear(4 * dim, dim)
        self.blocks = nn.ModuleList(DenoisingBlock(o) for _ in range(o["layers"]))
        angles = torch.outer(torch.arange(steps) * 1000 / steps, 10000 ** (-torch.arange(dim // 2) / (dim // 2)))
        self.waves = torch.cat([angles.cos(), angles.sin()], 1)
        self.alpha_bars = (1 - torch.linspace(0.1 / steps + 0.01, 20 / steps + 0.01, steps)).cumprod(0)

    def denoise(self, history, x, steps, weights, lengths):
        guess = x + self.stepDown(F.silu(self.stepUp(self.waves)))[steps]
        z = history + weights * guess.repeat_interleave(lengths, 0)
        groups = [torch.arange(int(g.max())) >= g.max() - g[:, None] for g in lengths.split(self.GROUP_SIZE)]
        for block in self.blocks:
            z = block(z, groups, lengths.cumsum(0) - 1 if block is self.blocks[-1] else None)
        return self.head(F.dropout(z, self.o["dropout"]))

    def forward(self, tokens, lengths, targets):
        o, steps = self.o, torch.randint(self.o["diffusionSteps"], targets.shape)
        history = self.inputNorm(F.dropout(F.embedding(tokens, self.items), o["inputDropout"]))
        clean, signal = math.sqrt(o["dim"]) * F.normalize(F.embedding(targets, self.items), dim=1), self.alpha_bars[steps, None]
        x = signal.sqrt() * clean + (1 - signal).sqrt() * torch.randn_like(clean)
        return self.scored(self.denoise(history, x, steps, o["noiseScale"] * (1 + torch.randn_like(history)), lengths))


MODELS = {
    "bsarec": lambda items, o: Padded(items, o, BSABlock),
    "fmlprec": lambda items, o: Padded(items, o, FMLPBlock),
    "gru4rec": GRU4Rec,
    "diffurec": DiffuRec,
}
