"""The blocks of `stbc.sionna` against Sionna's own. `make test-sionna` runs these."""

import itertools
import re
import runpy

import numpy as np
import pytest
from places import ROOT
from theory import diversity_ber

import stbc

pytestmark = pytest.mark.sionna
torch, phy = pytest.importorskip("torch"), pytest.importorskip("sionna.phy")
mimo, ofdm, mapping = phy.mimo, phy.ofdm, phy.mapping
DOUBLE = {"precision": "double"}


@pytest.fixture(autouse=True)
def seeded():
    phy.config.seed = 0
    torch.manual_seed(0)


def gaussian(*shape):
    return torch.randn(shape, dtype=torch.complex128)


def coloured(*batch, M=3):
    root = gaussian(*batch, M, 2 * M)
    return root @ root.mH / 20


def exact(streams, points, **options):
    return mimo.MaximumLikelihoodDetector("bit", "maxlog", streams, constellation=points, **options)


def custom():
    return mapping.Constellation("custom", 3, 2 * gaussian(8) + 1, **DOUBLE)


def close(found, expected, tolerance=1e-8):
    torch.testing.assert_close(found, expected, rtol=tolerance, atol=tolerance)


@pytest.mark.parametrize(("precision", "tolerance"), [("single", 2e-3), ("double", 1e-6)])
@pytest.mark.parametrize(("streams", "M", "bits"), [(1, 1, 6), (2, 3, 4), (3, 2, 4), (4, 4, 2)])
def test_mimo_llrs_are_sionnas_with_coloured_noise_and_priors(
    streams, M, bits, precision, tolerance
):
    points = mapping.Constellation("qam", bits, precision=precision)
    inputs = gaussian(4, 5, M), gaussian(4, 5, M, streams), coloured(4, 5, M=M)
    theirs = exact(streams, points, precision=precision)
    for given in (points, f"{2**bits}qam"):
        ours = stbc.sionna.MIMODetector(streams, given, precision=precision)
        for prior in (None, 3 * torch.randn(4, 5, streams, bits), torch.randn(streams, bits)):
            close(ours(*inputs, prior), theirs(*inputs, prior), tolerance)


def test_the_detector_in_single_precision_gives_sionnas_llrs():
    points = mapping.Constellation("qam", 4, **DOUBLE)
    inputs = gaussian(50, 3), gaussian(50, 3, 2), coloured(50)
    ours = stbc.sionna.MIMODetector(2, points, detector="sphere:precision=single", **DOUBLE)
    for prior in (None, 3 * torch.randn(50, 2, 4)):
        close(ours(*inputs, prior), exact(2, points, **DOUBLE)(*inputs, prior), 2e-3)


def test_batch_axes_broadcast_and_may_be_absent_or_empty():
    block, theirs = stbc.sionna.MIMODetector(2, "4qam"), exact(2, mapping.Constellation("qam", 2))
    y, h, s = gaussian(6, 5, 3), gaussian(6, 1, 3, 2).conj(), coloured()
    close(block(y, h, s), theirs(y, h.expand(6, 5, 3, 2), s), 1e-3)
    assert block(y[0, 0].numpy(), h[0, 0], s).shape == (2, 2)
    assert block(y[:0], h[:0], s).shape == (0, 5, 2, 2)


def test_custom_points_need_no_normalising_and_may_be_trained():
    points, inputs = custom(), (gaussian(9, 3), gaussian(9, 3, 2), coloured(9))
    block = stbc.sionna.MIMODetector(2, points, **DOUBLE)
    for _ in range(2):
        close(block(*inputs), exact(2, points, **DOUBLE)(*inputs))
        points.points = points.points + 0.3 * gaussian(8)
    pam = mapping.Constellation("pam", 2, **DOUBLE)
    close(
        stbc.sionna.MIMODetector(2, pam, **DOUBLE)(*inputs), exact(2, pam, **DOUBLE)(*inputs), 1e-6
    )


def test_other_detectors_and_limits():
    inputs, prior = (gaussian(50, 3), gaussian(50, 3, 2), coloured(50)), torch.randn(50, 2, 2)
    whole = stbc.sionna.MIMODetector(2, "4qam")(*inputs, prior)
    clipped = stbc.sionna.MIMODetector(2, "4qam", clip=5)(*inputs, prior)
    close(clipped - prior, (whole - prior).clip(-5, 5), 1e-4)
    beam = stbc.sionna.MIMODetector(2, "4qam", "kbest:k=16", 1)(*inputs, prior)
    close(beam - prior, (whole - prior).clip(-8, 8), 1e-4)
    app = mimo.MaximumLikelihoodDetector("bit", "app", 2, "qam", 2)(*inputs, prior)
    close(stbc.sionna.MIMODetector(2, "4qam", "exhaustive:log_map=1")(*inputs, prior), app, 1e-3)
    certain = stbc.sionna.MIMODetector(2, "4qam")(*inputs, prior * np.inf)
    assert torch.equal(certain > 0, prior > 0)


def grid_of(num_tx=1, streams=2, size=16, **options):
    pilots = {"pilot_pattern": "kronecker", "pilot_ofdm_symbol_indices": [1]}
    guards = {"num_guard_carriers": (2, 1), "dc_null": True}
    return ofdm.ResourceGrid(4, size, 30e3, num_tx, streams, **pilots | guards | DOUBLE | options)


def received(grid, num_rx=1, antennas=2):
    h = gaussian(3, num_rx, antennas, grid.num_tx, grid.num_streams_per_tx, 4, 12)
    no = 0.1 + torch.rand(3, num_rx, antennas, dtype=torch.float64)
    return gaussian(3, num_rx, antennas, 4, 16), h, 0.05 * torch.rand(h.shape).double(), no


@pytest.mark.parametrize("association", [[[1]], [[1, 1]], [[0, 1], [1, 0]]])
def test_without_a_code_both_detectors_are_sionnas_ofdm_detector(association):
    management = mimo.StreamManagement(np.array(association), 2)
    grid, streams = grid_of(management.num_tx), management.num_streams_per_rx
    inputs = received(grid, management.num_rx)
    theirs = ofdm.MaximumLikelihoodDetector("bit", "maxlog", grid, management, "qam", 2, **DOUBLE)
    inner = stbc.sionna.MIMODetector(streams, "4qam", **DOUBLE)
    expected = theirs(*inputs)
    close(ofdm.OFDMDetector(inner, "bit", grid, management, **DOUBLE)(*inputs), expected, 1e-6)
    ours = stbc.sionna.SpaceTimeDetector(
        "vblast-2", "4qam", grid, stream_management=management, **DOUBLE
    )
    by_element = expected.unflatten(-1, (-1, 2)).swapaxes(2, 3).flatten(2)
    close(ours(*inputs), by_element, 1e-6)


def test_inside_sionnas_ofdm_detector_with_priors():
    grid, management = grid_of(), mimo.StreamManagement(np.array([[1]]), 2)
    y, h, err_var, no = received(grid)
    inputs = y, h, torch.randn(3, 1, 2, 72), err_var, no
    link = grid, management, "qam", 2
    inner = stbc.sionna.MIMODetector(2, "4qam", **DOUBLE)
    theirs = ofdm.MaximumLikelihoodDetectorWithPrior("bit", "maxlog", *link, **DOUBLE)
    close(ofdm.OFDMDetectorWithPrior(inner, "bit", *link, **DOUBLE)(*inputs), theirs(*inputs), 1e-6)


@pytest.mark.parametrize(
    ("name", "points", "num_tx"),
    [("golden", "4qam", 1), ("alamouti", None, 1), ("alamouti", "4qam", 2), ("ostbc3", "bpsk", 1)],
)
def test_llrs_of_a_code_are_those_of_trying_every_codeword(name, points, num_tx):
    """Each trial sends one word in all places, through Sionna's own mapper and channel."""
    code, points = stbc.code(name), points or custom()
    grid = grid_of(num_tx, code.num_tx)
    encoder = stbc.sionna.SpaceTimeEncoder(code, points, grid, **DOUBLE)
    (y, h, err_var, no), words = received(grid), 36 // code.num_slots
    every = torch.tensor([*itertools.product([0, 1], repeat=num_tx * encoder.n // words)])
    x = ofdm.ResourceGridMapper(grid, **DOUBLE)(
        encoder(every.unflatten(1, (num_tx, -1)).tile(words))
    )
    used = grid.effective_subcarrier_ind
    clean = torch.einsum("bruaos,cuaos->bcros", h[:, 0], x[..., used])
    variance = no[..., None, None] + err_var.sum((3, 4))
    costs = ((y[..., used] - clean).abs() ** 2 / variance).sum(2)[:, :, [0, 2, 3]]
    costs = costs.reshape(3, len(every), words, -1).sum(-1)
    llr = torch.stack([costs[:, b == 0].amin(1) - costs[:, b == 1].amin(1) for b in every.T], -1)
    expected = llr.unflatten(-1, (num_tx, -1)).swapaxes(1, 2).flatten(2)
    close(stbc.sionna.SpaceTimeDetector(code, points, grid, **DOUBLE)(y, h, err_var, no), expected)


def test_alamoutis_code_on_sionnas_channel_meets_theory():
    grid = ofdm.ResourceGrid(1, 2, 30e3, 1, 2)
    bits, no = mapping.BinarySource()([200_000, 1, 2]), 0.4
    x = ofdm.ResourceGridMapper(grid)(stbc.sionna.SpaceTimeEncoder("alamouti", "bpsk", grid)(bits))
    fading = phy.channel.RayleighBlockFading(1, 1, 1, 2)
    y, h = phy.channel.OFDMChannel(fading, grid, return_channel=True)(x, no)
    llr = stbc.sionna.SpaceTimeDetector("alamouti", "bpsk", grid)(y, h, 0, no)
    assert (x.dtype, llr.dtype) == (torch.complex64, torch.float32)
    assert ((llr > 0) != bits).float().mean() == pytest.approx(diversity_ber(1 / no, 2), rel=0.04)


def test_there_is_no_gradient_and_a_compiled_model_gives_the_same():
    block, y = stbc.sionna.MIMODetector(2, "16qam"), gaussian(7, 3).requires_grad_()
    h, s = gaussian(7, 3, 2), coloured(7)
    assert not block(y, h, s).requires_grad
    grid = grid_of()
    encoder = stbc.sionna.SpaceTimeEncoder("golden", "4qam", grid)
    detector = stbc.sionna.SpaceTimeDetector("golden", "4qam", grid)
    for part, inputs in (
        (block, (y, h, s)),
        (encoder, (torch.ones(2, 1, 144),)),
        (detector, received(grid)),
    ):
        compiled = torch.compile(lambda *given, part=part: 2 * part(*given), backend="aot_eager")
        assert torch.equal(compiled(*inputs), 2 * part(*inputs))
    with pytest.raises(Exception, match="disable"):
        torch.compile(lambda: block(y, h, s), backend="aot_eager", fullgraph=True)()


def test_what_does_not_fit_is_named():
    blocks, grid = stbc.sionna, grid_of()
    plain, coded = blocks.MIMODetector(2, "4qam"), blocks.SpaceTimeDetector("golden", "4qam", grid)
    (y, h, err_var, no), vector = received(grid), gaussian(5, 3)
    mask = np.zeros((1, 2, 4, 12))
    mask[0, 0, 0, :2] = mask[0, 1, 1, :2] = 1
    staggered = grid_of(pilot_pattern=ofdm.PilotPattern(mask, np.ones((1, 2, 2), complex)))
    downlink = mimo.StreamManagement(np.array([[1], [1]]), 2)
    for call, message in [
        (lambda: blocks.MIMODetector(2, "4qam", "lr"), "gives no LLRs"),
        (lambda: plain(vector, gaussian(5, 2, 3), coloured()), r"\[..., 3, 2\], not \[5, 2, 3\]"),
        (lambda: plain(vector, gaussian(5, 3, 2), 0.1), r"s must have shape \[..., 3, 3\]"),
        (lambda: plain(vector, gaussian(4, 3, 2), coloured()), "do not broadcast"),
        (lambda: plain(vector, gaussian(5, 3, 2), -coloured()), "positive definite"),
        (lambda: plain(vector, gaussian(5, 3, 2), coloured(), torch.ones(5, 4)), "prior must"),
        (lambda: plain(vector * np.nan, gaussian(5, 3, 2), coloured()), "NaN"),
        (lambda: blocks.SpaceTimeEncoder("perfect4", "4qam", grid), "num_streams_per_tx=4"),
        (lambda: blocks.SpaceTimeEncoder("ostbc3-half", "4qam", grid_of(1, 3)), "its 8 slots"),
        (lambda: blocks.SpaceTimeEncoder("golden", "4qam", staggered), "same pilot mask"),
        (lambda: blocks.SpaceTimeEncoder("golden", "4qam", grid)(torch.ones(3, 1, 72)), "144"),
        (lambda: blocks.SpaceTimeEncoder("golden", "4qam", grid)(-torch.ones(3, 1, 144)), "0 or 1"),
        (
            lambda: blocks.SpaceTimeDetector("golden", "4qam", grid, stream_management=downlink),
            "one",
        ),
        (lambda: coded(y[..., :12], h, err_var, no), "y must have shape"),
        (lambda: coded(y, gaussian(3, 1, 2, 1, 2, 4, 16), 0, no), "RemoveNulledSubcarriers"),
        (lambda: coded(*received(grid, 2)), "stream_management"),
        (lambda: coded(y, h, err_var, torch.ones(7)), "no has shape"),
        (lambda: coded(y, h, -0.01, no), "not negative"),
        (lambda: coded(y, h, 0.0, 0.0), "positive"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_the_encoder_warns_of_the_power_that_it_really_sends():
    points = mapping.Constellation("custom", 1, points=np.array([4, -2], np.complex64))
    grid = ofdm.ResourceGrid(2, 12, 30e3, 1, 2)
    with pytest.warns(UserWarning, match="mean power of 10, and not 1"):
        encoder = stbc.sionna.SpaceTimeEncoder("alamouti", points, grid)
    sent = encoder(torch.randint(2, (2000, 1, encoder.n)))
    assert float(sent.abs().square().mean()) == pytest.approx(10, rel=0.02)


def test_clip_replaces_the_limit_of_a_detector():
    y, h, s = gaussian(200, 3), gaussian(200, 3, 2), coloured() / 100
    wide = stbc.sionna.MIMODetector(2, "4qam", "kbest", clip=50)(y, h, s)
    close(wide, stbc.sionna.MIMODetector(2, "4qam", clip=50)(y, h, s), 1e-4)
    assert wide.abs().max() == 50
    assert stbc.sionna.MIMODetector(2, "4qam", "kbest")(y, h, s).abs().max() == 8


def test_a_strong_prior_leaves_the_clipped_extrinsic_llr_as_it_is():
    one, prior = torch.ones(1, 1, dtype=torch.complex64), torch.tensor([[-20.0]])
    llr = stbc.sionna.MIMODetector(1, "bpsk", clip=8)(one[0], one, one, prior)
    close(llr - prior, torch.tensor([[-4.0]]), 1e-5)


def test_a_covariance_that_single_precision_ruins_names_the_cure():
    s = 1e8 * torch.ones(2, 2, dtype=torch.complex128) + torch.eye(2)
    y, h = torch.tensor([1.0, -1.0]) + 0j, torch.tensor([[1.0], [-1.0]]) + 0j
    with pytest.raises(ValueError, match='precision="double"'):
        stbc.sionna.MIMODetector(1, "bpsk")(y, h, s)
    assert stbc.sionna.MIMODetector(1, "bpsk", precision="double")(y, h, s) == pytest.approx(-8)


def test_the_examples_of_the_manual():
    page = (ROOT / "docs/sionna.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```py\n(.*?)^```", page, re.M | re.S)
    assert len(blocks) == 2
    exec("".join(blocks), {})


def test_the_example_of_the_golden_code():
    example = runpy.run_path(str(ROOT / "examples/sionna_golden.py"))
    noisy, clean = example["block_error_rates"]("golden", "4qam", [3.0, 16.0], batches=1)
    assert noisy > 0.8
    assert clean < 0.05


def test_the_blocks_of_a_codeword_lie_half_the_subcarriers_apart():
    code, qam = stbc.code("golden-blocks2"), stbc.constellation("4qam")
    grid = ofdm.ResourceGrid(2, 8, 30e3, 1, 2)
    encoder = stbc.sionna.SpaceTimeEncoder(code, qam, grid, **DOUBLE)
    bits = torch.randint(2, (3, 1, encoder.n))
    x = ofdm.ResourceGridMapper(grid, **DOUBLE)(encoder(bits))
    X = code.encode(qam.modulate(bits.numpy().reshape(3, 4, 16)))
    assert np.allclose(x[:, 0, :, 1, [2, 3, 6, 7]], X[:, 3])
    h = gaussian(3, 1, 2, 1, 2, 2, 8)
    y = torch.einsum("bmruaos,buaos->bmros", h, x)
    llr = stbc.sionna.SpaceTimeDetector(code, qam, grid, **DOUBLE)(y, h, 0.0, 0.01)
    assert torch.equal(llr > 0, bits == 1)
    with pytest.raises(stbc.InputError, match="2 bands"):
        stbc.sionna.SpaceTimeEncoder(code, qam, ofdm.ResourceGrid(4, 7, 30e3, 1, 2))
