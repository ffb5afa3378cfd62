"""Arrays made here, in the shapes and with the habits that Sionna RT 2.2 showed."""

import numpy as np
import pytest
from scipy.io import savemat

import chanemu
from support.helpers import LIGHT, accepted, error_db, make_emulator, power_db

pytestmark = pytest.mark.filterwarnings("error::chanemu.ChanemuWarning")

RATE, CARRIER = 1e6, 3.5e9
BAND = np.linspace(-5e6, 5e6, 7)
PORTS = {"bs": {"antenna": {"columns": 3}}, "ue": {"antenna": {"columns": 2}}}
STEPS = np.arange(41) / 1000
DELAYS, SHIFTS = np.array([0, 11e-9, 120e-9]), np.array([-60.0, 25, 40])
WEIGHTS = np.exp(1j * np.arange(18.0) ** 2).reshape(2, 3, 3) * [0.8, 0.5, 0.3]  # receive ports, transmit ports, paths
A = (WEIGHTS[..., None] * np.exp(2j * np.pi * np.outer(SHIFTS, STEPS)))[None, :, None].astype("c8")
CIR = {"a": A, "tau": DELAYS[None, None].astype("f4"), "sampling_frequency": 1000}


@pytest.fixture(params=[".npz"])
def playing(tmp_path, request):
    def play(arrays, **options):
        path = tmp_path / f"traced{request.param}"
        savemat(path, arrays) if path.suffix == ".mat" else np.savez(path, **arrays)
        return make_emulator(link={"profile": "playback", "file": str(path), **options}, sample_rate=RATE, **PORTS)

    return play


either_format = pytest.mark.parametrize("playing", [".npz", ".mat"], indirect=True)


def pair(a):
    return np.array([a.real, a.imag], "f4")


def heard(emulator, times):
    responses = []
    for time in times:
        emulator.skip(round(time * RATE) - emulator.sample)
        responses.append(emulator.paths("bs", "ue").frequency_response(BAND))
    return np.array(responses)


def summed(gains, delays):
    return np.sum(gains[..., None] * np.exp(-2j * np.pi * delays[..., None] * BAND), axis=-2)


def assert_plays_the_paths(emulator, delays=DELAYS, weights=WEIGHTS, scale=1):
    times = [0.0055, 0.0205, 0.0333]
    expected = [scale * summed(weights * np.exp(2j * np.pi * SHIFTS * time), delays) for time in times]
    assert error_db(heard(emulator, times), expected) < -60


@either_format
@pytest.mark.parametrize("tau", [CIR["tau"], np.broadcast_to(DELAYS, A.shape[:-1])], ids=["synthetic", "by antenna"])
def test_the_real_and_imaginary_pair_is_read(playing, tau):
    assert_plays_the_paths(playing(CIR | {"a": pair(A), "tau": tau}))


def test_a_pair_with_two_receivers_is_not_a_batch_of_two(playing):
    a, tau = np.concatenate([0 * A, A]), np.concatenate([CIR["tau"]] * 2)
    assert_plays_the_paths(playing(CIR | {"a": pair(a), "tau": tau}, receiver=1))


def test_a_batch_of_two_real_channels_is_not_a_pair(playing):
    a = np.array([1.0, 0.5]).reshape(2, 1, 1, 1, 1, 1, 1) * np.ones((2, 1, 2, 1, 3, 1, 1))
    assert heard(playing({"a": a, "tau": np.zeros((2, 1, 1, 1))}, batch=1), [0]) == pytest.approx(0.5)


def test_each_pair_of_antennas_may_list_its_own_paths_in_its_own_order(playing):
    delays = DELAYS + np.arange(6).reshape(2, 3, 1) * 1e-9
    delays[1, 2, 0] = -1
    order = np.random.default_rng(1).permuted(np.broadcast_to(np.arange(3), (2, 3, 3)), axis=-1)
    a, tau = np.take_along_axis(A[0, :, 0], order[..., None], 2), np.take_along_axis(delays, order, 2)
    emulator = playing(CIR | {"a": a[None, :, None], "tau": tau[None, :, None]})
    assert_plays_the_paths(emulator, delays, WEIGHTS * (delays >= 0))


def test_a_path_loss_is_kept_with_a_warning_or_removed(playing):
    weak = CIR | {"a": A * 1e-4}
    with pytest.warns(chanemu.ChanemuWarning, match="path loss of 80 dB.*normalize = true") as caught:
        assert_plays_the_paths(emulator := playing(weak), scale=1e-4)
        accepted(emulator, op="set", link="bs-ue", loop=True)
    assert len(caught) == 1
    assert_plays_the_paths(playing(weak, normalize=False), scale=1e-4)
    assert power_db(playing(weak, normalize=True).paths("bs", "ue").gains) == pytest.approx(-4.771, abs=0.001)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"a": A[..., 0], "tau": CIR["tau"] + 1e-7}, r"if a is paths\.a, it lacks the carrier's phase"),
        ({"a": A[..., :1], "doppler": SHIFTS[None, None]}, "doppler is not used.*num_time_steps"),
        ({"sampling_frequency": 30e3}, "lasts only 1.33 ms"),
        ({"tau": -np.ones((1, 1, 3))}, "the link is silent"),
        ({"doppler": SHIFTS[None, None] - 1000}, "too coarse.*sampling_frequency of 10600"),
    ],
)
def test_a_likely_slip_gets_a_warning(playing, arrays, message):
    with pytest.warns(chanemu.ChanemuWarning, match=message):
        playing(CIR | arrays)


@either_format
def test_a_doppler_that_is_no_array_of_numbers_is_passed_over(playing):
    assert_plays_the_paths(playing(CIR | {"doppler": "Jakes"}))


# A car at 10 m/s hears the mirror images of a transmitter. Each has a stretch of road on which it is seen.
IMAGES = np.array([[-30, 5, 12], [-30, 5, -12], [4, 25, 12], [70, -9, 12], [20, -60, 3]])
SEEN = np.array([[-1, 9], [-1, 9], [-1, 9], [-1, 0.21], [0.69, 9]])
GAINS = np.exp(1j * np.arange(30.0) ** 2).reshape(2, 3, 5) * [1, 0.7, 0.5, 0.3, 0.3]
POSITIONS = np.arange(21) * 0.05
BETWEEN = np.array([0.013, 0.125, 0.2, 0.25, 0.33, 0.475, 0.61, 0.725, 0.99])


def traced(time):
    """Gains, delays and Doppler shifts."""
    offsets = np.array([10 * time, 0, 1.5]) - IMAGES
    distances, seen = np.linalg.norm(offsets, axis=1), (SEEN[:, 0] < time) & (time < SEEN[:, 1])
    gains = GAINS * 30 / distances * np.exp(-2j * np.pi * CARRIER * distances / LIGHT)
    return gains * seen, np.where(seen, distances / LIGHT, -1), -10 * offsets[:, 0] / distances * CARRIER / LIGHT * seen


def route(times=POSITIONS, by_antenna=False):
    """With a receiver for each position, and the paths of each in another order."""
    gains, delays, doppler = map(np.array, zip(*map(traced, times), strict=True))
    delays, doppler = (np.broadcast_to(each[:, None, None], gains.shape) for each in (delays, doppler))
    order = np.random.default_rng(2).random(gains.shape if by_antenna else (len(times), 1, 1, 5)).argsort()
    a, tau, doppler = (np.take_along_axis(each, order, 3)[:, :, None] for each in (gains, delays, doppler))
    if not by_antenna:
        tau, doppler = tau[:, 0, :, 0], doppler[:, 0, :, 0]
    return {"a": a[..., None].astype("c8"), "tau": tau.astype("f4"), "doppler": doppler.astype("f4"), "times": times}


def without(arrays, *names):
    return {name: array for name, array in arrays.items() if name not in names}


def truth(times):
    return np.array([summed(*traced(time)[:2]) for time in times])


ROUTE = route()
STACKED = {"a": np.array([pair(a[None]) for a in ROUTE["a"]])} | {n: ROUTE[n][:, None] for n in ("tau", "doppler")}
SWAPPED = {"a": ROUTE["a"].swapaxes(0, 2)} | {name: ROUTE[name].swapaxes(0, 1) for name in ("tau", "doppler")}
IN_STEPS = ROUTE["a"] * np.exp(2j * np.pi * ROUTE["doppler"][:, None, :, None, :, None] * STEPS[:3])
OWN = {"gains": ROUTE["a"][:, :, 0, :, :, 0], "delays": ROUTE["tau"][:, 0], "doppler": ROUTE["doppler"][:, 0]}
ROUTES = {
    "one solve": (ROUTE, "receivers"),
    "by antenna": (route(by_antenna=True), "receivers"),
    "stacked pairs": (ROUTE | STACKED, "batch"),
    "a moving transmitter": (ROUTE | SWAPPED, "transmitters"),
    "time steps": (without(ROUTE, "doppler") | {"a": IN_STEPS, "sampling_frequency": 1000}, "receivers"),
    "uneven steps": (route(np.delete(POSITIONS, [8, 17])), "receivers"),
    "own layout": (OWN | {"sampling_frequency": 20}, "times"),
}


@either_format
@pytest.mark.parametrize("name", ROUTES)
def test_a_route_is_right_between_positions_six_wavelengths_apart(playing, name):
    arrays, positions = ROUTES[name]
    assert error_db(heard(playing(arrays, positions=positions), BETWEEN), truth(BETWEEN)) < -50


def test_close_positions_need_no_doppler(playing):
    emulator, times = playing(without(route(STEPS), "doppler"), positions="receivers"), [0.0055, 0.0205, 0.0333]
    assert error_db(heard(emulator, times), truth(times)) < -50


def test_a_path_that_ends_fades_out_with_its_own_doppler_and_the_stream_has_no_step(playing):
    emulator = playing(ROUTE, positions="receivers")
    emulator.skip(195_000)
    y = emulator.process(np.outer([1, 0, 0], np.ones(60_000)))[0, 100::500]
    times = 0.1951 + np.arange(len(y)) * 5e-4
    gains, _, doppler = traced(0.2)
    fading = gains[0, 0, 3] * np.exp(2j * np.pi * doppler[3] * (times - 0.2)) * np.interp(times, [0.2, 0.25], [1, 0])
    assert error_db(y, [traced(time)[0][0, 0, :3].sum() for time in times] + fading) < -50


def test_a_gap_with_no_paths_is_silent(playing):
    tau = ROUTE["tau"].copy()
    tau[8:11] = -1
    responses = heard(playing(ROUTE | {"tau": tau}, positions="receivers"), [0.33, 0.45, 0.61])
    assert power_db(responses[1]) < -100
    assert error_db(responses[::2], truth([0.33, 0.61])) < -50


def test_the_links_rate_drives_the_route_faster_from_where_it_is(playing):
    emulator = playing(ROUTE, positions="receivers")
    accepted(emulator, op="set", link="bs-ue", sampling_frequency=40, at=300_000, fade=0)
    assert error_db(heard(emulator, [0.301, 0.34, 0.61]), truth([0.302, 0.38, 0.92])) < -50


@pytest.mark.parametrize(
    ("arrays", "way_out"),
    [
        (without(ROUTE, "doppler"), "save paths.doppler"),
        (ROUTE | {"doppler": 0 * ROUTE["doppler"]}, "give the moving node its velocity"),
        (ROUTE | {"times": POSITIONS * 1.3}, "check that the times and the velocity agree"),
    ],
)
def test_paths_that_cannot_be_followed_get_a_warning(playing, arrays, way_out):
    with pytest.warns(chanemu.ChanemuWarning, match=f"cannot be followed.*{way_out}"):
        playing(arrays, positions="receivers")


def test_paths_that_change_places_get_a_warning(playing):
    arrays = {"gains": np.ones((9, 2, 3, 2)), "delays": np.tile([1e-7, 2e-7], (9, 1)), "sampling_frequency": 1000}
    playing(arrays)
    arrays["delays"][5:] = [2e-7, 1e-7]
    with pytest.warns(chanemu.ChanemuWarning, match='delay that jumps.*positions = "times"'):
        playing(arrays)


FIRSTS = np.where(ROUTE["tau"] < 0, 1, ROUTE["tau"]).min(axis=-1, keepdims=True)


@pytest.mark.parametrize(
    ("arrays", "options", "message"),
    [
        (CIR | {"a": pair(A[..., 0])}, {}, r"like paths\.a.*save what paths\.cir\(\) returns"),
        (CIR | {"a": A[..., :0, :], "tau": np.zeros((1, 1, 0))}, {}, "Sionna found none"),
        (CIR | {"a": np.array([A, A[..., :2, :], None], object)}, {}, "pad them with gains of 0 and delays of -1"),
        ({"arr_0": A, "arr_1": CIR["tau"]}, {}, "a=a, tau=tau"),
        (ROUTE, {}, 'has 21 times for its receivers.*positions = "receivers"'),
        (OWN, {}, 'delays of -1.*positions = "times"'),
        (OWN, {"positions": "batch"}, 'write positions = "times"'),
        (ROUTE, {"positions": "times"}, 'set positions to "batch", "receivers" or "transmitters"'),
        (ROUTE, {"positions": "batch"}, "a route needs two or more"),
        (ROUTE, {"positions": "receivers", "receiver": 3}, "cannot both play receiver = 3"),
        (ROUTE | {"doppler": SHIFTS}, {"positions": "receivers"}, r"doppler has shape \(3,\)"),
        (ROUTE | {"doppler": ROUTE["doppler"] * np.nan}, {"positions": "receivers"}, "finite, real shifts"),
        (ROUTE | {"times": POSITIONS * 1e5}, {"positions": "receivers"}, "shorten the route"),
        (ROUTE | {"tau": ROUTE["tau"] - FIRSTS}, {"positions": "receivers"}, "normalize_delays=False"),
        (without(ROUTES["time steps"][0], "times"), {"positions": "receivers"}, "needs the array times"),
    ],
)
def test_a_file_that_cannot_be_played_names_the_way_out(playing, arrays, options, message):
    with pytest.raises(chanemu.SceneError, match=message):
        playing(arrays, **options)
