from functools import partial

import numpy as np
import pytest
import torch
from e3nn import o3

from shear_pl.geometry import harmonics
from shear_pl.models.mlp import InvariantMlp, invariants
from shear_pl.models.shear.batched_product import BatchedProduct
from shear_pl.models.shear.channels import input_channels
from shear_pl.models.shear.matrix_functions import exponential
from shear_pl.models.shear.network import Shear
from shear_pl.models.shear.paths import build_paths, e3nn_layout
from shear_pl.models.shear.product import fused_product
from shear_pl.models.shear.threads import map_shares
from shear_pl.models.weights import load_weights
from shear_pl.shapes import paper
from shear_pl.studies.benchmarks.operations import count_step
from shear_pl.training.metrics import equivariance_errors, random_orthogonal
from tests.support import orthogonal

SHAPES = np.array([paper.sample(seed).coefficients for seed in range(6)])
SMALL = {"hidden": "6x0e+3x0o+2x1e+3x1o+4x2e+2x2o+1x3o", "blocks": 3, "degree": 4}


def lively(**architecture):
    """A model whose heads are not yet near zero, in float64."""
    torch.manual_seed(0)
    model = Shear(**architecture).double()
    for weight in model.head.parameters():
        weight.data.normal_(0, 0.3)
    return model


def test_both_models_have_the_papers_size():
    sizes = [sum(p.numel() for p in model().parameters()) / 1e6 for model in (Shear, InvariantMlp)]
    assert [round(size, 2) for size in sizes] == [0.98, 0.92]


@pytest.mark.parametrize("normalised", [True, False])
def test_an_untrained_network_is_far_from_overflowing(normalised):
    torch.manual_seed(0)
    model = Shear(normalised=normalised)
    logs = model(torch.tensor(model.inputs(SHAPES), dtype=torch.float32)).logs
    assert logs.abs().max() < 1  # the rarest shapes give some twenty times more


def fused(*irreps):
    return partial(fused_product, build_paths(*irreps))


def batched(*irreps):
    product = BatchedProduct(*irreps)
    return lambda h, x, weights: product(h, product.couplings(x), weights)


@pytest.mark.parametrize("product", [fused, batched])
@pytest.mark.parametrize("batch", [1, 70])
def test_the_product_equals_e3nns_in_values_and_gradients(product, batch):
    hidden, operand, out = map(
        o3.Irreps, ("5x0e+2x1o+7x2e+1x4o", "2x0e+3x1o+1x2e+2x3e", "9x0e+1x1o+3x2o+2x3o")
    )
    stock = o3.FullyConnectedTensorProduct(hidden, operand, out)
    h, x = hidden.randn(batch, -1, requires_grad=True), operand.randn(batch, -1)
    places, scales = map(torch.tensor, e3nn_layout(hidden, operand, out))
    multiply = product(hidden, operand, out, [ir for _, ir in out])
    ours, theirs = multiply(h.T, x.T, stock.weight[places] * scales.float()).T, stock(h, x)
    pull = torch.randn_like(theirs)
    gradients = (torch.autograd.grad(y, [h, stock.weight], pull) for y in (ours, theirs))
    torch.testing.assert_close(ours, theirs, atol=1e-4, rtol=1e-4)
    torch.testing.assert_close(*gradients, atol=1e-4, rtol=1e-4)


def value_and_gradients(network, model, inputs):
    matrix = network(inputs).matrix
    parameters = list(model.parameters())
    return matrix, torch.autograd.grad(matrix.square().sum(), parameters, materialize_grads=True)


@pytest.mark.parametrize(
    "architecture", [{}, {**SMALL, "normalised": False, "coupling_head": True, "envelope": True}]
)
def test_the_whole_network_is_the_same_on_e3nns_product(architecture, monkeypatch):
    fast, stock = lively(**architecture), lively(**architecture, product="e3nn")
    inputs = torch.tensor(fast.inputs(SHAPES))
    expected = value_and_gradients(stock, stock, inputs)
    torch.testing.assert_close(value_and_gradients(fast, fast, inputs), expected)
    monkeypatch.setattr(torch.compiler, "is_compiling", lambda: True)  # takes a GPU's path
    torch.testing.assert_close(value_and_gradients(fast, fast, inputs), expected)


def test_the_network_compiles_to_one_graph_with_the_same_values_and_gradients():
    model = lively(**{**SMALL, "blocks": 2}, coupling_head=True, envelope=True, invariants=True)
    inputs = torch.tensor(model.inputs(SHAPES))
    compiled = torch.compile(model, fullgraph=True, backend="eager")
    torch.testing.assert_close(*(value_and_gradients(n, model, inputs) for n in (compiled, model)))


@pytest.mark.parametrize("architecture", [{}, {"coupling_head": True, "envelope": True}])
def test_a_training_step_off_the_cpu_is_few_operations_and_never_waits(architecture):
    count = count_step(Shear(**architecture), batch=128)
    assert sum(count.operations.values()) < 1500
    assert count.waits == 0


def test_the_count_notices_a_wait_for_the_device():
    assert count_step(Shear(**SMALL, head="linear"), batch=4).waits > 0


@pytest.mark.parametrize(("norm", "limit"), [(1e-6, 1e-15), (2, 1e-12), (10, 1e-7)])
def test_the_exponential_is_torchs(norm, limit):
    matrices = torch.randn(50, 3, 3, dtype=torch.float64, generator=torch.manual_seed(0))
    matrices = matrices + matrices.mT
    matrices *= norm / torch.linalg.matrix_norm(matrices, 2, keepdim=True)
    expected = torch.linalg.matrix_exp(matrices)
    gaps = torch.linalg.matrix_norm(exponential(matrices) - expected)
    assert (gaps / torch.linalg.matrix_norm(expected)).max() < limit


@pytest.mark.parametrize(("dtype", "limit"), [(torch.float32, 1e-5), (torch.float64, 1e-10)])
@pytest.mark.parametrize("name", ["shear", "shear-paper"])
def test_shipped_weights_turn_and_mirror_with_the_shape(name, dtype, limit):
    shipped = load_weights(name).model
    model = Shear(**shipped.architecture).to(dtype)
    model.load_state_dict(shipped.state_dict())
    inputs = torch.tensor(model.inputs(SHAPES), dtype=dtype)
    assert equivariance_errors(model, inputs, random_orthogonal(6)).max() <= limit


def test_the_equivariance_check_notices_a_broken_model():
    model = lively(**SMALL)
    model.input_shift[-1] = 1.0  # singles out a direction
    assert (
        equivariance_errors(model, torch.tensor(model.inputs(SHAPES)), random_orthogonal(2)).max()
        > 1e-4
    )


def test_the_coupling_head_stays_positive_definite_however_large():
    model = lively(**SMALL, coupling_head=True)
    for key in ("0o", "1o", "2o"):
        model.head.weights[key].data *= 1000
    matrix = model(torch.tensor(model.inputs(SHAPES))).matrix.detach()
    assert torch.linalg.eigvalsh(matrix).min() > 0
    assert matrix[:, 3:, :3].abs().max() > 0.1


def test_no_tensor_is_pinned_to_the_cpu():
    model = Shear(**SMALL, coupling_head=True).to("meta")
    assert model(torch.empty(5, 4, 25, device="meta")).matrix.shape == (5, 6, 6)


@pytest.mark.skipif(not torch.cuda.is_available(), reason="there is no CUDA device")
def test_cuda_agrees_with_the_cpu():
    model = lively(**SMALL)
    inputs = torch.tensor(model.inputs(SHAPES))
    torch.testing.assert_close(model(inputs).matrix, model.cuda()(inputs.cuda()).matrix.cpu())


def test_a_balls_extra_channels_are_its_log_radius():
    channels = input_channels(harmonics.ellipsoid([2, 2, 2], 15)[None], 8, envelope=True)[0, 3:]
    expected = np.zeros((2, 81))
    expected[:, 0] = np.log(2) * np.sqrt(4 * np.pi)
    np.testing.assert_allclose(channels, expected, atol=0.01)


def test_the_envelope_is_the_log_of_the_support_function():
    shapes = np.tile(SHAPES, (7, 1, 1))  # enough to be shared among threads
    points, grid = harmonics.grid(15, 32).synthesise(SHAPES), harmonics.grid(8, 16)
    expected = grid.analyse(np.log((grid.directions @ points).max(2)))
    found = input_channels(shapes, 8, envelope=True)[:, 4]
    np.testing.assert_allclose(found, np.tile(expected, (7, 1)), atol=2e-7)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_controls_features_are_invariant(seed):
    channels, turn = input_channels(SHAPES, 10), orthogonal(seed)
    moved = np.array([harmonics.compose(shape, turn.T) for shape in channels])
    moved[:, :3] = turn @ moved[:, :3]
    np.testing.assert_allclose(invariants(moved), invariants(channels), atol=1e-11)


def test_shares_of_a_large_batch_keep_their_order_and_leave_torchs_threads_alone():
    before = torch.get_num_threads()
    torch.set_num_threads(2)
    try:
        shares = map_shares(lambda rows: rows.numpy(), torch.arange(301))
        assert torch.get_num_threads() == 2
    finally:
        torch.set_num_threads(before)
    assert len(shares) == 2
    assert np.concatenate(shares).tolist() == list(range(301))
