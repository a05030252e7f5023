"""Writes the encoder of a T5 as a folder that `rec --embed` can load, since Google publishes no ONNX weights.

    pip install torch transformers onnx
    python bench/pytorch/export_t5_encoder.py google/flan-t5-small FOLDER
"""
import json
import sys
from pathlib import Path

import torch
from transformers import AutoTokenizer, T5EncoderModel

name, folder = sys.argv[1], Path(sys.argv[2])
tokenizer = AutoTokenizer.from_pretrained(name)


class Encoder(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.model = T5EncoderModel.from_pretrained(name, attn_implementation="eager")

    def forward(self, ids, mask):
        return self.model(input_ids=ids, attention_mask=mask).last_hidden_state


tokenizer.save_pretrained(folder)
example = tokenizer(["soap", "a longer text, so that the first is padded"], padding=True, return_tensors="pt")
inputs, outputs = ["input_ids", "attention_mask"], ["last_hidden_state"]
(folder / "onnx").mkdir(exist_ok=True)
torch.onnx.export(
    Encoder().eval(),
    tuple(example[key] for key in inputs),
    folder / "onnx" / "encoder_model.onnx",
    input_names=inputs,
    output_names=outputs,
    dynamic_axes={key: {0: "texts", 1: "tokens"} for key in inputs + outputs},
    dynamo=False,
    opset_version=17,
)
(folder / "config.json").write_text(json.dumps(dict(model_type="t5", is_encoder_decoder=True)))
