"""Matrix products for train_pytorch.py. PyTorch sends float32 ones to MKL, which is several times slower on AMD
processors than the oneDNN that it also carries."""

import torch

FEWEST_ROWS = 4096  # oneDNN generates code for each new shape, which a smaller batch does not repay


def through_mkl(a, b, bias=None):
    """a b' + bias"""
    return torch.nn.functional.linear(a, b, bias)


def through_onednn(a, b, bias=None):
    return torch.ops.mkldnn._linear_pointwise(a, b, bias, "none", [], "")


class OneDnnLinear(torch.autograd.Function):
    @staticmethod
    def forward(ctx, x, weight, bias):
        ctx.save_for_backward(x, weight)
        return through_onednn(x, weight, bias)

    @staticmethod
    def backward(ctx, dy):
        x, weight = ctx.saved_tensors
        rows, d_rows = x.flatten(0, -2), dy.flatten(0, -2).contiguous()
        d_weight = through_onednn(d_rows.T, rows.T) if len(weight) <= rows.shape[1] else through_onednn(rows.T, d_rows.T).T
        return through_onednn(d_rows, weight.T).view_as(x), d_weight, d_rows.sum(0) if ctx.needs_input_grad[2] else None


def send_linear_layers_to_onednn():
    def forward(self, x):
        large = x.numel() >= FEWEST_ROWS * x.shape[-1]
        return (OneDnnLinear.apply if large else through_mkl)(x, self.weight, self.bias)

    torch.nn.Linear.forward = forward
