"""The paper's LS/Adam iteration in eager PyTorch, float64.

Arrays over the quadrature grid have one row for each point, with the last axis slowest.
"""

import math
from collections.abc import Sequence

import torch
from torch import Tensor

from paper_cases import BETA1, BETA2, EPSILON, RATE, RIDGE, Array, Case, Layer, cutoff
from paper_run import main


def draw_points(count: int) -> Tensor:
    """Return two mirrored random points in each of count/2 cells."""
    shift = 2 * torch.rand(count // 2) - 1
    centres = torch.arange(1.0, count, 2)
    return torch.cat([centres - shift, centres + shift]) * (math.pi / count)


def contract(tables: Sequence[Tensor], f: Tensor) -> Tensor:
    """Apply one table along each axis of a grid of rows."""
    columns = f.shape[1]
    if len(tables) == 2:
        f = (tables[1] @ f.view(tables[1].shape[1], -1)).view(len(tables[1]), -1, columns)
    return (tables[0] @ f).view(-1, columns)


def through_tanh(v: Tensor, h: Tensor) -> Tensor:
    """Multiply v by 1 - h² in place, in one pass."""
    return torch.ops.aten.tanh_backward.grad_input(v, h, grad_input=v)


class Trainer:
    def __init__(self, case: Case, seed: int) -> None:
        torch.manual_seed(seed)
        self.case = case
        self.layers = [(torch.tensor(w), torch.tensor(b)) for w, b in case.initial_layers(seed)]
        parameters = [p for layer in self.layers for p in layer]
        self.adam = torch.optim.Adam(parameters, RATE, (BETA1, BETA2), EPSILON, fused=True)
        self.scale = torch.tensor(case.test_scale())
        self.modes = [torch.arange(1.0, m + 1)[:, None] for m in case.tests]
        self.ridge = RIDGE * torch.eye(case.width)

    def forward(self, x: Tensor) -> list[tuple[Tensor, Tensor]]:
        """Return (h, ∇h) of the input and of each layer; ∇h is (axes, points, width)."""
        h, dh = x, torch.eye(self.case.dim)[:, None]
        tape = [(h, dh)]
        for weight, bias in self.layers:
            h = torch.addmm(bias, h, weight).tanh_()
            dh = through_tanh((dh @ weight).expand(-1, len(h), -1).contiguous(), h)
            tape.append((h, dh))
        return tape

    def backward(
        self, tape: list[tuple[Tensor, Tensor]], omega: Tensor, a: Tensor, c: Sequence[Tensor]
    ) -> None:
        """Set the gradient of Σ (a h + c·∇h) ω, consuming the tape.

        Only the derivative along c matters at each point, so one tangent goes back, not d.
        """

        def along_c(dh: Tensor) -> Tensor:
            t = dh[0].mul_(c[0])
            return t.addcmul_(dh[1], c[1]) if len(c) == 2 else t

        values = [h for h, _ in tape]
        tangents = [torch.cat(list(c), 1)] + [along_c(dh) for _, dh in tape[1:]]
        h_bar, t_bar = a * omega.T, omega.T.expand(len(a), -1).contiguous()
        for i, (weight, bias) in reversed(list(enumerate(self.layers))):
            h, t = values[i + 1], tangents[i + 1]
            z_bar = through_tanh(h_bar, h).addcmul_(t.mul_(h), t_bar, value=-2)
            dz_bar = through_tanh(t_bar, h)
            weight.grad = (values[i].T @ z_bar).addmm_(tangents[i].T, dz_bar)
            bias.grad = z_bar.sum(0)
            if i > 0:
                h_bar = torch.mm(z_bar, weight.T, out=h)
                t_bar = torch.mm(dz_bar, weight.T, out=t)

    def iterate(self, learn: bool) -> Tensor:
        """Solve for ω on new points and return it; if learn, take an Adam step too."""
        case, dim = self.case, self.case.dim
        axes = [draw_points(k) for k in case.points]
        angles = [m * x for m, x in zip(self.modes, axes, strict=True)]
        sines = [angle.sin() for angle in angles]
        slopes = [angle.cos_().mul_(m) for m, angle in zip(self.modes, angles, strict=True)]
        tables = [[slopes[j] if j == i else sines[j] for j in range(dim)] for i in range(dim)]
        source = case.source(torch, [x.view(-1, *[1] * i) for i, x in enumerate(axes)])
        load = self.scale * contract(sines, source.view(-1, 1))

        x = [g.reshape(-1, 1) for g in torch.meshgrid(*axes, indexing="xy")]
        xi, dxi = cutoff(x)
        tape = self.forward(torch.cat(x, 1))
        h, dh = tape[-1]
        b = self.scale * sum(
            contract(tables[i], (dxi[i] * h).addcmul_(xi, dh[i])) for i in range(dim)
        )
        omega = torch.linalg.solve(torch.addmm(self.ridge, b.T, b), b.T @ load)
        if learn:
            residual_bar = 2 * self.scale * (b @ omega - load)
            q = [contract([table.T for table in tables[i]], residual_bar) for i in range(dim)]
            self.backward(tape, omega, sum(q[i] * dxi[i] for i in range(dim)), [xi * v for v in q])
            self.adam.step()
        return omega

    def step(self) -> None:
        self.iterate(learn=True)

    def solution(self) -> tuple[list[Layer], Array]:
        return [(w.numpy(), b.numpy()) for w, b in self.layers], self.iterate(learn=False).numpy()


if __name__ == "__main__":
    torch.set_default_dtype(torch.float64)
    with torch.inference_mode():
        main(Trainer)
