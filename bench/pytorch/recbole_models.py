"""RecBole's own GCSAN and SASRec, built without its data pipeline."""

from collections import defaultdict
from types import SimpleNamespace

import torch
from recbole.model.sequential_recommender.gcsan import GCSAN
from recbole.model.sequential_recommender.sasrec import SASRec


def create(items, options, name="gcsan"):
    """Item 0 is RecBole's padding, so the others are numbered from 1."""
    dim = options["dim"]
    config = defaultdict(lambda: None, USER_ID_FIELD="user", ITEM_ID_FIELD="item", LIST_SUFFIX="_list", ITEM_LIST_LENGTH_FIELD="length", NEG_PREFIX="neg_")
    config.update(MAX_ITEM_LIST_LENGTH=options["maxLength"], device="cpu", loss_type="CE", hidden_act="gelu", layer_norm_eps=1e-12, initializer_range=0.02)
    config.update(n_layers=options["layers"], n_heads=options["heads"], hidden_size=dim, inner_size=dim * options["expansion"])
    config.update(hidden_dropout_prob=options["dropout"], attn_dropout_prob=options["dropout"])
    if name == "gcsan":
        config.update(step=options["graphSteps"], weight=options["attentionShare"], reg_weight=options["tablePenalty"])
    return dict(gcsan=GCSAN, sasrec=SASRec)[name](config, SimpleNamespace(num=lambda field: items + 1))


def interaction(sequences, length):
    """Each sequence's last item is its target. The inputs are padded on the right."""
    rows = [[item + 1 for item in sequence[:-1]] + [0] * (length + 1 - len(sequence)) for sequence in sequences]
    return dict(item_list=torch.tensor(rows), length=torch.tensor([len(s) - 1 for s in sequences]), item=torch.tensor([s[-1] + 1 for s in sequences]))
