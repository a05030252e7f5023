"""Writes the test vectors of @rec/graph, GCSAN, MCLSR and the text encoder.

Run it from the repository's root, after `pip install torch scipy recbole transformers onnx`.
"""

from pathlib import Path

import numpy as np
import recbole_models
import scipy.sparse as sp
import torch
import torch.nn.functional as F
from tokenizers import Tokenizer, models, pre_tokenizers, processors
from transformers import PreTrainedTokenizerFast, T5Config, T5EncoderModel
from vectors import COMMON, HISTORIES, ITEMS, TIMES, finish, randomize, write

torch.set_default_dtype(torch.float32)  # as RecBole's adjacency matrices are


def pruned(product, k):
    dense = product.toarray()
    np.fill_diagonal(dense, 0)
    np.put_along_axis(dense, np.argsort(-dense, 1, kind="stable")[:, k:], 0, 1)
    return sp.csr_array(dense)


def normalized(graph):
    degrees = graph.sum(1)
    scale = sp.diags_array(np.divide(1, np.sqrt(degrees), out=np.zeros(len(degrees)), where=degrees > 0))
    return scale @ graph @ scale


def graphs_of(sequences, items, k):
    def counts(pairs, rows):
        return sp.coo_array((np.ones(len(pairs)), tuple(zip(*pairs))), (rows, items)).tocsr()

    held = counts([(user, item) for user, sequence in enumerate(sequences) for item in set(sequence)], len(sequences))
    transitions = counts([pair for sequence in sequences for pair in zip(sequence, sequence[1:])], items)
    return dict(transitions=transitions, bipartite=sp.block_array([[None, held], [held.T, None]]), users=pruned(held @ held.T, k), items=pruned(held.T @ held, k))


def scipy_graphs():
    random = np.random.default_rng(0)
    sequences = [(random.random(length) ** 2 * 11).astype(int).tolist() for length in [0, 1, *random.integers(2, 7, 12)]]
    graphs, x = graphs_of(sequences, 12, 3), random.normal(size=(12, 3)).round(2)
    g, weights = normalized(graphs["items"]), random.normal(size=(12, 3)).round(2)
    return dict(
        sequences=sequences,
        graphs={name: dict(counts=graph.toarray().tolist(), normalized=normalized(graph).toarray().tolist()) for name, graph in graphs.items()},
        lightGCN=dict(x=x.tolist(), weights=weights.tolist(), last=(g @ g @ x).tolist(), mean=((x + g @ x + g @ g @ x) / 3).tolist(), gradient=(g.T @ g.T @ weights).tolist()),
    )


def gcsan(**own):
    """RecBole's padding row takes part in its softmax, so rec's catalogue gets an unused first item too."""
    options = COMMON | dict(maxLength=7, expansion=2, positions="none", attentionShare=0.6, tablePenalty=0.5, targets="last") | own
    histories = [[0, 1, 2, 1, 3, 1, 2, 4], [5, 6, 6, 3], [5, 2]]
    model = randomize(recbole_models.create(ITEMS, options))
    batch, dim = recbole_models.interaction(histories, 7), options["dim"]

    def as_in_rec(pick):
        def layer(name, module):
            weight = pick(module.weight)
            return {f"encoder.{name}.{'weight' if weight.dim() == 2 else 'gain'}": weight.t(), f"encoder.{name}.bias": pick(module.bias)}

        gnn = model.gnn
        tensors = {"items": pick(model.item_embedding.weight)} | layer("cell.incoming", gnn.linear_edge_in) | layer("cell.outgoing", gnn.linear_edge_out)
        gates = {"incomingGates.weight": pick(gnn.w_ih).T[:dim], "outgoingGates.weight": pick(gnn.w_ih).T[dim:], "incomingGates.bias": pick(gnn.b_ih)}
        gates |= {"stateGates.weight": pick(gnn.w_hh).T, "stateGates.bias": pick(gnn.b_hh)}
        tensors |= {f"encoder.cell.{name}": tensor for name, tensor in gates.items()}
        for i, block in enumerate(model.self_attention.layer):
            a, f = block.multi_head_attention, block.feed_forward
            parts = {"attention.query": a.query, "attention.key": a.key, "attention.value": a.value, "attention.output": a.dense, "norm1": a.LayerNorm}
            for name, module in (parts | {"feedForward.up": f.dense_1, "feedForward.down": f.dense_2, "norm2": f.LayerNorm}).items():
                tensors |= layer(f"blocks.{i}.{name}", module)
        return tensors

    times = [list(range(len(history))) for history in histories]
    vector = dict(model="gcsan", options=options, histories=histories, times=times, unused=True, scores=model.full_sort_predict(batch))
    return finish(model.calculate_loss(batch).sum(), as_in_rec, **vector)


def mclsr():
    """A dense statement of one step over every prefix."""
    options = COMMON | dict(subsequences="prefix", targets="last", alpha=0.6, interestContrast=0.7, featureContrast=0.3, temperature=2, neighbours=2)
    options |= dict(edgeDropout=0, hideTargets=False, projectOutput=False, maxLength=6)
    dim, users = options["dim"], len(HISTORIES)
    shapes = {"items": (ITEMS, dim), "encoder.positions.table": (6, dim), "encoder.norm.gain": (dim,), "encoder.norm.bias": (dim,)}
    shapes |= {"encoder.hidden.weight": (dim, 4 * dim), "encoder.score.weight": (4 * dim, 1), "procedure.users": (users, dim), "procedure.userQuery.weight": (dim, dim)}
    for name in (f"procedure.heads.{i}.{layer}" for i in range(4) for layer in ("hidden", "output")):
        shapes |= {f"{name}.weight": (dim, dim), f"{name}.bias": (dim,)}
    w = {name: torch.randn(shape).mul(0.5).round(decimals=2).requires_grad_() for name, shape in shapes.items()}
    table, user_table = w["items"], w["procedure.users"]

    def head(i, x):
        dense = lambda x, layer: x @ w[f"procedure.heads.{i}.{layer}.weight"] + w[f"procedure.heads.{i}.{layer}.bias"]
        return dense(F.elu(dense(x, "hidden")), "output")

    def nce(a, b, groups):
        z, n, groups = torch.cat([a, b]), len(a), torch.tensor(groups * 2)
        partners = torch.arange(2 * n).roll(n)
        hidden = (groups[:, None] == groups) & ~F.one_hot(partners).bool()
        return F.cross_entropy((z @ z.T / options["temperature"]).masked_fill(hidden, -torch.inf), partners) / 2

    def current(items):
        x = F.layer_norm(table[items] + w["encoder.positions.table"][: len(items)].flip(0), (dim,), w["encoder.norm.gain"], w["encoder.norm.bias"], 1e-9)
        return ((x @ w["encoder.hidden.weight"]).tanh() @ w["encoder.score.weight"])[:, 0].softmax(0) @ table[items]

    g = {name: torch.tensor(normalized(graph).toarray()).float().matrix_power(2) for name, graph in graphs_of(HISTORIES, ITEMS, 2).items()}
    of_users, of_items = (g["bipartite"] @ torch.cat([user_table, table])).split([users, ITEMS])
    examples = [(user, history[:end], history[end]) for user, history in enumerate(HISTORIES) for end in range(1, len(history))]
    own = torch.stack([current(items) for _, items, _ in examples])
    general = torch.stack([(of_items[items] @ (of_users[user] @ w["procedure.userQuery.weight"]).tanh()).softmax(0) @ of_items[items] for user, items, _ in examples])
    read = sorted({item for _, items, _ in examples for item in items})
    loss = F.cross_entropy((0.6 * own + 0.4 * general) @ table.T, torch.tensor([target for _, _, target in examples]))
    loss += 0.7 * nce(head(0, own), head(1, general), [user for user, _, _ in examples])
    loss += 0.3 * nce(head(2, g["users"] @ user_table), head(2, of_users), list(range(users)))
    loss += 0.3 * nce(head(3, (g["items"] @ table)[read]), head(3, of_items[read]), read)
    scores = torch.stack([current(history[:-1]) for history in HISTORIES]) @ table.T
    return finish(loss, lambda pick: {name: pick(p) for name, p in w.items()}, model="mclsr", options=options, histories=HISTORIES, times=TIMES, scores=scores)


def text_encoder(folder):
    """A T5 encoder with random weights, in the layout of transformers.js, and its mean states in Python."""
    words = "<pad> </s> <unk> red green blue soap brush".split()
    tokenizer = Tokenizer(models.WordPiece({word: i for i, word in enumerate(words)}, unk_token="<unk>"))
    tokenizer.pre_tokenizer = pre_tokenizers.Whitespace()
    tokenizer.post_processor = processors.TemplateProcessing("$A </s>", special_tokens=[("</s>", 1)])
    tokenizer = PreTrainedTokenizerFast(tokenizer_object=tokenizer, pad_token="<pad>", eos_token="</s>", unk_token="<unk>")
    model = T5EncoderModel(T5Config(vocab_size=len(words), d_model=8, d_kv=4, d_ff=8, num_layers=1, num_heads=2, attn_implementation="eager")).eval()
    texts = ["red soap", "green brush and blue soap", "blue " * 200 + "red"]
    batch = tokenizer(texts, max_length=128, truncation=True, padding="max_length", return_tensors="pt")
    ids, mask = batch["input_ids"], batch["attention_mask"]

    class States(torch.nn.Module):
        def __init__(self):
            super().__init__()
            self.model = model

        def forward(self, ids, mask):
            return self.model(input_ids=ids, attention_mask=mask).last_hidden_state

    means = (States()(ids, mask) * mask[..., None]).sum(1) / mask.sum(1, keepdim=True)
    Path(folder, "onnx").mkdir(parents=True, exist_ok=True)
    names = dict(input_names=["input_ids", "attention_mask"], output_names=["last_hidden_state"])
    axes = {name: {0: "texts", 1: "tokens"} for group in names.values() for name in group}
    torch.onnx.export(States().eval(), (ids, mask), f"{folder}/onnx/encoder_model.onnx", dynamic_axes=axes, dynamo=False, opset_version=17, **names)
    tokenizer.backend_tokenizer.no_padding(), tokenizer.backend_tokenizer.no_truncation()
    tokenizer.backend_tokenizer.save(f"{folder}/tokenizer.json", pretty=False)
    write(f"{folder}/tokenizer_config.json", dict(tokenizer_class="T5Tokenizer", pad_token="<pad>", eos_token="</s>", unk_token="<unk>"))
    write(f"{folder}/config.json", dict(model_type="t5", is_encoder_decoder=True))
    write(f"{folder}/expected.json", dict(texts=texts, means=means))


write("packages/graph/test/vectors/scipy.json", scipy_graphs())
write("packages/models/test/vectors/graph-steps.json", [gcsan(graphSteps=1), gcsan(graphSteps=2, layers=1, heads=1), mclsr()])
text_encoder("packages/models/test/vectors/t5")
