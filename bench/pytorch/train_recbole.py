"""Trains RecBole's SASRec or GCSAN for bench/train.ts, on one prefix for each target as RecBole does.

The loop is that of its Trainer, less the data pipeline and with a fused Adam, both of which can only help it.
"""

import math

import recbole
import recbole_models
import torch
from clock import Clock, job, options

model = recbole_models.create(job["items"], options, job["model"])
optimizer = torch.optim.Adam(model.parameters(), 0.001, fused=True)
ends = lambda sequence: range(2 if options["targets"] == "all" else len(sequence), len(sequence) + 1)
prefixes = [(sequence, end) for sequence in job["sequences"] for end in ends(sequence)]
batch_of = lambda sequences: recbole_models.interaction(sequences, options["maxLength"])

clock = Clock(f"RecBole {recbole.__version__}", math.ceil(len(prefixes) / options["batchSize"]), warm_up=2)
while True:
    model.train()
    for picks in torch.randperm(len(prefixes)).split(options["batchSize"]):
        optimizer.zero_grad()
        model.calculate_loss(batch_of([prefixes[i][0][: prefixes[i][1]] for i in picks.tolist()])).backward()
        optimizer.step()
        clock.end_step()
    model.eval()
    clock.end_epoch(lambda histories: model.full_sort_predict(batch_of([history + [0] for history in histories]))[:, 1:])
