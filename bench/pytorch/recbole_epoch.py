"""Trains RecBole's GCSAN, and prints a line of JSON for each epoch. bench/epoch.ts runs it, with a job as for epoch.py."""

import json
import resource
import sys
import time

import recbole
import recbole_gcsan
import torch

job = json.load(open(sys.argv[1]))
options = job["options"]
torch.manual_seed(0)
torch.set_num_threads(job["threads"])
torch.set_flush_denormal(True)
model = recbole_gcsan.create(job["items"], options)
optimizer = torch.optim.Adam(model.parameters(), options["learningRate"], fused=True)
examples = recbole_gcsan.interaction(job["sequences"], options["maxLength"])

for _ in range(job["epochs"]):
    start, loss_sum = time.perf_counter(), 0.0
    for batch in torch.randperm(len(job["sequences"])).split(options["batchSize"]):
        optimizer.zero_grad()
        loss = model.calculate_loss({name: column[batch] for name, column in examples.items()})
        loss.backward()
        optimizer.step()
        loss_sum += loss.item() * len(batch)
    seconds, megabytes = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    version = f"{torch.__version__}, RecBole {recbole.__version__}"
    print(json.dumps(dict(seconds=seconds, loss=loss_sum / len(job["sequences"]), megabytes=megabytes, version=version)), flush=True)
