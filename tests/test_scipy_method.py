from collections import deque

import pytest
from scipy import optimize

import trislot


def solve(fun=optimize.rosen, **keywords):
    keywords = {"bounds": [(-2, 2)] * 2, "options": {"seed": 0, "maxfev": 900}, **keywords}
    return optimize.minimize(fun, [-1.2, 1], method=trislot.scipy_method, **keywords)


def test_scipy_gets_its_own_kind_of_result():
    result = solve(
        lambda x, lift: optimize.rosen(x) + lift, args=(3,), bounds=optimize.Bounds(-2, 2)
    )
    assert isinstance(result, optimize.OptimizeResult)
    assert (result.success, result.status, result.nfev) == (True, 0, 900)
    assert [*result.x, result.fun] == pytest.approx([1, 1, 3], abs=1e-4)


def test_a_missed_target_is_a_failure():
    result = solve(options={"method": "3some", "target": -1, "max_evals": 10})
    assert (result.success, result.status, result.nfev) == (False, 1, 10)


def test_both_styles_of_callback_see_improvements_and_can_stop():
    points, values = [], []

    def watch(intermediate_result):
        values.append(intermediate_result.fun)
        if len(values) == 5:
            raise StopIteration

    solve(callback=lambda xk: points.append(xk))
    assert solve(callback=watch).fun == values[-1]
    assert values == [optimize.rosen(x) for x in points[:5]] == sorted(set(values), reverse=True)


def test_what_trislot_cannot_honour_is_not_dropped_silently():
    with pytest.raises(ValueError, match="bounds"):
        solve(bounds=None)
    with pytest.raises(ValueError, match="keep_feasible"):
        solve(constraints=optimize.LinearConstraint([1, 1], 0, 1, keep_feasible=True))
    with pytest.warns(RuntimeWarning, match="jac"):
        solve(jac=optimize.rosen_der)
    with pytest.raises(ValueError, match=r"no option 'maxiter'.*maxfev"):
        solve(options={"maxiter": 10})


def test_a_stop_by_the_callback_is_reported_as_scipy_reports_it():
    def stop(x):
        raise StopIteration

    theirs = optimize.minimize(optimize.rosen, [-1.2, 1], method="Nelder-Mead", callback=stop)
    ours = solve(callback=stop)
    assert (ours.success, ours.status) == (theirs.success, theirs.status)


def test_a_callback_needs_no_signature():
    last = deque(maxlen=1)
    assert (solve(callback=last.append).x == last[0]).all()


def test_scipys_tol_stops_the_search():
    result = solve(tol=1e-6, options={"seed": 0})
    assert (result.success, result.status) == (True, 0)
    assert result.nfev < 1000
    assert result.x == pytest.approx([1, 1], abs=1e-4)


@pytest.mark.parametrize("options", [{}, {"dtype": "float32"}, {"integrality": [1, 0]}])
def test_basinhopping_may_hop_outside_the_bounds(options):
    local = {"method": trislot.scipy_method, "bounds": [(-2, 2), (-0.3, 1.3)], "tol": 1e-6}
    local["options"] = {"seed": 0, **options}
    result = optimize.basinhopping(
        optimize.rosen, [0, 0], niter=5, stepsize=9, minimizer_kwargs=local, seed=0
    )
    assert result.fun < 1e-4
