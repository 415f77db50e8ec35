"""`tune` over a model's confidence set, under a limit on noise, and at another sample time."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, signal

import _tuning
import trislot
from _batch import Process

PROCESS = Process("two lags", [20, 5], 3.4, gain=2)
PLANT = PROCESS.sampled(1)
MODEL = replace(PLANT.model(), sample_time=1.0, noise_deviation=0.01)
MARGINS = ("ms", "gain_margin", "phase_margin", "crossover")
each_kind = pytest.mark.parametrize("kind", ["pi", "pid"])
each_dtype = pytest.mark.parametrize("dtype", ["float32", "float64"])


def in_samples(gains):
    h = gains.sample_time or 1
    return gains.kp, gains.ki * h, gains.kd / h, gains.tf / h


def true_ms(gains, plant):
    return plant.ms(in_samples(gains)) if plant.is_stable(in_samples(gains)) else np.inf


def with_rivals(*plants, model=MODEL):
    lists = [(len(p.b) - p.delay, len(p.a) - 1, p.delay, *p.b[p.delay :], *p.a) for p in plants]
    return replace(model, rivals=sum(lists, ()))


def drive_noise(plant, pid, c=(1,), d=(1,)):
    """For a unit deviation: the norm of the impulse response from the noise to the drive."""
    b, a = _tuning.controller(pid)
    closed = np.polynomial.polynomial.polyadd(np.convolve(plant.a, a), np.convolve(plant.b, b))
    noise = signal.lfilter(c, d, signal.unit_impulse(3000))
    return np.linalg.norm(signal.lfilter(np.convolve(plant.a, b), closed, noise))


@each_dtype
@each_kind
def test_ms_holds_for_every_rival_at_about_the_least_cost(kind, dtype):
    changes = ({"dead_time": 6}, {"gain": 2.6, "dead_time": 2}, {"leads": [-1.5]})
    plants = [PLANT, *(replace(PROCESS, **each).sampled(1) for each in changes)]
    gains = trislot.tune(with_rivals(*plants[1:]), kind=kind, dtype=dtype)
    reached = [true_ms(gains, plant) for plant in plants]
    assert gains.intervals["ms"] == pytest.approx((min(reached), max(reached)), rel=1e-3)
    assert gains.intervals["ms"][1] <= 1.6

    start = np.array(in_samples(gains)[:3])
    best = optimize.minimize(
        lambda x: np.log(PLANT.iae(start * x)),
        np.ones(3),
        method="SLSQP",
        bounds=[(0.5, 2)] * 3,
        constraints={"type": "ineq", "fun": lambda x: [1.6 - p.ms(start * x) for p in plants]},
        options={"eps": 1e-5},
    )
    assert PLANT.iae(start) < 1.03 * np.exp(best.fun)


@pytest.mark.filterwarnings("ignore:Noise moves")
@each_kind
def test_the_intervals_are_those_of_plants_drawn_from_the_covariance(kind):
    u = np.asarray(trislot.excitation("prbs", samples=400, hold=10))
    y = signal.lfilter(PLANT.b, PLANT.a, u) + np.random.default_rng(0).normal(0, 0.1, len(u))
    model = replace(trislot.identify(u, y, nb=1, na=2, delay=5, seed=0), rivals=())
    gains = trislot.tune(model, kind=kind)
    frequency = np.geomspace(1e-3, 0.5, 3000)
    controller = signal.freqz(gains.b, gains.a, frequency, fs=1)[1]
    drawn = []
    for db, *da in np.random.default_rng(1).normal(size=(1000, len(model.errors))) @ model.errors:
        b, a = np.append(model.b[:-1], model.b[-1] + db), model.a + np.append(0, da)
        loop = controller * signal.freqz(b, a, frequency, fs=1)[1]
        size, phase = np.abs(loop), np.unwrap(np.angle(loop))
        unit, behind = np.argmax(size < 1), np.argmax(phase < -np.pi)
        ms, degrees = 1 / np.abs(1 + loop).min(), 180 + np.degrees(phase[unit])
        drawn.append((ms, 1 / size[behind], degrees, frequency[unit]))
    for name, ends in zip(MARGINS, np.quantile(drawn, [0.025, 0.975], axis=0).T, strict=True):
        assert gains.intervals[name] == pytest.approx(ends, abs=0.2 * np.ptp(ends)), name


def test_a_poorer_record_gives_gentler_gains():
    errors = np.diag([0.05 * MODEL.b[4], 0, 0, 0, 0])
    found = [trislot.tune(replace(MODEL, errors=tuple(map(tuple, k * errors)))) for k in (1, 8, 30)]
    assert found[0].ki > found[1].ki > found[2].ki
    assert [gains.intervals["ms"][1] for gains in found] == pytest.approx([1.595] * 3, abs=0.005)


def test_a_set_that_no_gains_hold_is_refused_and_force_gives_the_model_s_own():
    model = with_rivals(replace(PROCESS, gain=-2).sampled(1))
    with pytest.raises(ValueError, match=r"confidence set.*Record for longer.*force=True"):
        trislot.tune(model)
    with pytest.warns(trislot.TuningWarning):
        gains = trislot.tune(model, force=True)
    assert gains.warning_codes == ("MAY_BE_UNSTABLE",) and gains.intervals["ms"][1] == np.inf
    assert gains.iae == pytest.approx(trislot.tune(MODEL).iae, rel=0.02)


def test_a_gain_of_unknown_sign_is_refused_and_an_unbounded_one_is_not():
    with pytest.raises(ValueError, match=r"sign of the gain.*two levels"):
        trislot.tune(replace(MODEL, gain_interval=(-0.1, 4)))
    assert trislot.tune(replace(MODEL, gain_interval=(0.5, np.inf))).ki > 0


@pytest.mark.parametrize(
    ("code", "blocks"),
    [
        *((code, False) for code in ("BUDGET_SPENT", "GAIN_UNCERTAIN", "POLE_AT_LIMIT")),
        *((code, False) for code in ("WEAK_INPUT", "COLLINEAR", "DEAD_BAND_UNCERTAIN")),
        *((code, True) for code in ("POOR_FIT", "FEEDBACK", "UNSTABLE", "MISFIT", "ROUNDING")),
        *((code, True) for code in ("SATURATED", "POOR_VALIDATION", "UNKNOWN")),
    ],
)
def test_only_a_warning_that_bears_on_the_loop_blocks_it(code, blocks):
    fitted = {"errors": ((1e-5, 0, 0, 0, 0),), "excited_band": (0, 0.5)}
    model = replace(
        MODEL, warnings=("The cause.",), coded_warnings=(("The cause.", code),), **fitted
    )
    if blocks:
        with pytest.raises(ValueError, match=r"could not be trusted: The cause\."):
            trislot.tune(model)
    else:
        assert trislot.tune(model).warnings == ()


def test_without_a_confidence_set_an_unsure_model_is_refused():
    with pytest.raises(ValueError, match="could not be trusted"):
        trislot.tune(
            replace(MODEL, warnings=("Unsure.",), coded_warnings=(("Unsure.", "GAIN_UNCERTAIN"),))
        )


def test_the_crossover_stays_inside_the_excited_band():
    free = trislot.tune(MODEL)
    assert trislot.tune(replace(MODEL, excited_band=(1e-3, 2 * free.crossover))) == free
    with pytest.warns(trislot.TuningWarning, match="gains were lowered"):
        held = trislot.tune(replace(MODEL, excited_band=(1e-4, free.crossover / 2)))
    assert 1e-4 < held.crossover < free.crossover / 2
    with pytest.raises(ValueError, match="outside the band"):
        trislot.tune(replace(MODEL, excited_band=(2 * free.crossover, 0.5)))


@each_kind
def test_a_plant_that_float32_cannot_hold_is_refused_in_float32_alone(kind):
    plant = _tuning.process(1, [np.inf, 10, 50, 100], 20)
    with pytest.raises(ValueError, match=r"too close together.*float64"):
        trislot.tune(plant.model(), kind=kind, ms=1.4, dtype="float32")
    gains = trislot.tune(plant.model(), kind=kind, ms=1.4)
    assert true_ms(gains, plant) == pytest.approx(1.4, rel=2e-3)


@each_kind
@pytest.mark.parametrize(("c", "d"), [((1,), (1,)), ((1, 0.5), (1, -0.8))], ids=["white", "slow"])
def test_the_drive_s_noise_is_that_of_the_closed_loop(kind, c, d):
    gains = trislot.tune(replace(MODEL, noise_c=c, noise_d=d), kind=kind)
    assert gains.drive_noise == pytest.approx(
        0.01 * drive_noise(PLANT, in_samples(gains), c, d), rel=0.01
    )


def test_a_model_without_noise_gives_no_figure_and_takes_no_limit():
    assert trislot.tune(PLANT.model()).drive_noise is None
    with pytest.raises(ValueError, match="needs a model with a noise_deviation"):
        trislot.tune(PLANT.model(), drive_noise=0.1)


@each_dtype
@pytest.mark.parametrize("limit", [0.01, 0.03])
def test_a_limit_on_noise_chooses_the_filter_as_scipy_does(limit, dtype):
    gains = trislot.tune(MODEL, kind="pid", drive_noise=limit, dtype=dtype)
    start = np.array(in_samples(gains))
    assert gains.drive_noise <= limit and true_ms(gains, PLANT) <= 1.6
    assert 0.01 * drive_noise(PLANT, start) == pytest.approx(limit, rel=0.01)
    assert gains.tf > 1.5 * _tuning.filter_time(start[:3])

    def room(x):
        return [1.6 - PLANT.ms(start * x), 1 - 0.01 * drive_noise(PLANT, start * x) / limit]

    best = optimize.minimize(
        lambda x: np.log(PLANT.iae(start * x)),
        np.ones(4),
        method="SLSQP",
        bounds=[(0.2, 5)] * 4,
        constraints={"type": "ineq", "fun": room},
        options={"eps": 1e-5},
    )
    assert PLANT.iae(start) < 1.02 * np.exp(best.fun)


def test_a_limit_on_noise_that_is_kept_anyway_changes_nothing():
    assert trislot.tune(MODEL, kind="pid", drive_noise=9) == trislot.tune(MODEL, kind="pid")


def test_an_unstable_plant_cannot_be_held_with_too_little_drive():
    model = replace(_tuning.sampled([1], [20, -1], 1).model(), noise_deviation=1.0)
    with pytest.raises(ValueError, match="raise drive_noise"):
        trislot.tune(model, drive_noise=0.01)


@each_kind
@pytest.mark.parametrize("step", [0.01, 0.3, 1.5, 2, 7.7, 20])
def test_gains_for_another_sample_time_are_those_of_the_plant_sampled_so(kind, step):
    gains, plant = trislot.tune(MODEL, kind=kind, sample_time=step), PROCESS.sampled(step)
    best = trislot.tune(replace(plant.model(), sample_time=step), kind=kind)
    assert gains.sample_time == step
    assert plant.ms(in_samples(gains)) == pytest.approx(1.6, rel=0.005)
    assert step * plant.iae(in_samples(gains)) == pytest.approx(best.iae, rel=0.02)
    assert (gains.iae, gains.crossover) == pytest.approx((best.iae, best.crossover), rel=0.05)


@pytest.mark.parametrize("step", [0.25, 3])
@pytest.mark.parametrize("denominator", [[40, -1], [5, 1, 0]], ids=["unstable", "integrating"])
def test_a_plant_that_does_not_settle_is_tuned_for_another_sample_time(denominator, step):
    model = replace(_tuning.sampled([1], denominator, 3).model(), sample_time=1.0)
    per_step = np.array(denominator) / step ** np.arange(len(denominator))[::-1]
    plant = _tuning.sampled([1], per_step, round(3 / step))
    gains = trislot.tune(model, kind="pid", sample_time=step)
    assert true_ms(gains, plant) == pytest.approx(1.6, rel=0.01)


def test_a_mode_that_a_slower_loop_cannot_see_does_not_upset_its_error():
    b, a = np.append(np.zeros(8), [0.028, -0.0228]), np.poly([1, -0.974, 0.947])
    model = trislot.Model(b=b, a=a, delay=8, sample_time=1.0)
    pi, pid = (trislot.tune(model, kind=kind, sample_time=3) for kind in ("pi", "pid"))
    assert 1 / pid.ki <= pid.iae < pi.iae


def test_the_plot_of_a_loop_at_another_sample_time_has_its_error():
    gains = trislot.tune(MODEL, kind="pid", sample_time=4)
    time, y = gains.plot(MODEL).axes[1].lines[0].get_data()
    assert np.abs(y).sum() * time[1] == pytest.approx(gains.iae, rel=0.02)


@pytest.mark.parametrize(
    ("model", "keywords", "words"),
    [
        (MODEL, {"sample_time": 0}, "sample_time must be a positive"),
        (MODEL, {"sample_time": 2000}, "1000 times"),
        (PLANT.model(), {"sample_time": 0.1}, "needs a model that has one"),
        (MODEL, {"drive_noise": -1}, "drive_noise must be a positive"),
    ],
)
def test_a_bad_option_is_named(model, keywords, words):
    with pytest.raises(ValueError, match=words):
        trislot.tune(model, **keywords)


def test_progress_rises_to_100_and_may_take_no_argument():
    percents, calls = [], []
    assert trislot.tune(MODEL, progress=percents.append) == trislot.tune(MODEL, progress=True)
    assert percents == sorted(percents) and percents.index(100) == len(percents) - 1 > 20
    trislot.tune(MODEL, progress=lambda log=calls: log.append(0))
    assert len(calls) == len(percents)
