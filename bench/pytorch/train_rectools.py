"""Trains a RecTools model for bench/train.ts, through its own `fit`. Each of the job's sequences is one user."""

import math

import pandas as pd
import rectools
import torch
from clock import Clock, job, options
from pytorch_lightning import Callback, Trainer
from rectools.dataset import Dataset
from rectools.models import BERT4RecModel, HSTUModel, SASRecModel
from rectools.models.nn.item_net import IdEmbeddingsItemNet


def score(histories):
    ids, network = model.data_preparator.item_id_map.to_internal.to_dict(), model.lightning_model.torch_model
    known = [[ids[item] for item in history if item in ids] for history in histories]
    padded = torch.tensor([[0] * (options["maxLength"] - len(history)) + history for history in known])
    table = network.item_model.get_all_embeddings()
    columns = torch.tensor([ids.get(item, 0) for item in range(job["items"])])
    scores = network.encode_sessions({"x": padded}, table)[:, -1] @ table[columns].T
    return scores.masked_fill(columns == 0, -math.inf)


class Timing(Callback):
    def on_train_start(self, trainer, _):
        self.clock = Clock(f"RecTools {rectools.__version__}", trainer.num_training_batches, warm_up=2)

    def on_train_batch_end(self, *_):
        self.clock.end_step()

    def on_train_epoch_end(self, _, module):
        module.eval()
        self.clock.end_epoch(score)
        module.train()


def trainer():
    quiet = dict(enable_progress_bar=False, enable_model_summary=False, enable_checkpointing=False, logger=False)
    return Trainer(accelerator="cpu", devices=1, max_epochs=-1, callbacks=[Timing()], **quiet)


Model, own = {
    "sasrec": (SASRecModel, {}),
    "gsasrec": (SASRecModel, dict(loss="gBCE", n_negatives=options["negatives"], gbce_t=options["t"])),
    "bert4rec": (BERT4RecModel, dict(mask_prob=options.get("maskShare"))),
    "hstu": (HSTUModel, dict(relative_time_attention=False)),
}[job["model"]]
model = Model(
    n_blocks=options["layers"],
    n_heads=options["heads"],
    n_factors=options["dim"],
    dropout_rate=options["dropout"],
    session_max_len=options["maxLength"],
    batch_size=options["batchSize"],
    lr=options["learningRate"],
    item_net_block_types=(IdEmbeddingsItemNet,),
    get_trainer_func=trainer,
    **own,
)
rows = [(user, item, 1.0, place) for user, sequence in enumerate(job["sequences"]) for place, item in enumerate(sequence)]
model.fit(Dataset.construct(pd.DataFrame(rows, columns=["user_id", "item_id", "weight", "datetime"])))
