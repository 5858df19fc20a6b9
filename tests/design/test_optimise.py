import numpy as np
import pytest

from sbcodec.design import DesignError, optimise

UNIT_SPHERE = optimise.QuadraticEquations(np.eye(3)[None], np.ones(1))
COST = np.array([[2.0, 1, 0], [1, 3, 1], [0, 1, 4]])


def test_derivatives_are_exact():
    value, gradient = optimise.differentiate(lambda x: np.sin(x[..., 0]) * x[..., 1] ** 2, np.array([0.5, 3.0]))
    assert (value, *gradient) == pytest.approx((9 * np.sin(0.5), 9 * np.cos(0.5), 6 * np.sin(0.5)), rel=1e-15)


def test_dependent_rows_give_the_lagrange_solution():
    solved = np.linalg.solve(COST, np.ones(3))
    found = optimise.minimise_quadratic(COST, np.array([[1.0, 1, 1], [2, 2, 2]]), np.array([1.0, 2]))
    np.testing.assert_allclose(found, solved / solved.sum())


def test_both_optimisers_find_the_smallest_eigenvector():
    start = np.array([1.0, 0, 0])
    iterated = optimise.iterate(COST, UNIT_SPHERE, start, relaxation=0.5, tolerance=1e-10, max_steps=200)
    descended = optimise.descend(lambda x: np.sum(x @ COST * x, axis=-1), start, UNIT_SPHERE)
    for found in (iterated, descended):
        np.testing.assert_allclose(np.abs(found), np.abs(np.linalg.eigh(COST)[1][:, 0]), atol=1e-6)


def test_equations_without_a_solution_are_refused():
    with pytest.raises(DesignError, match="no taps meet"):
        optimise.polish(UNIT_SPHERE._replace(targets=-np.ones(1)), np.array([1.0, 2, 3]))


def test_a_search_outlives_failed_starts_and_reports_each():
    def solve(start):
        if start < 0:
            raise DesignError("negative")
        return start

    reports = []
    assert optimise.search(solve, abs, [3, -1, 2], lambda *report: reports.append(report)) == 2
    assert reports == [(0, 3), (1, 3), (2, 3), (3, 3)]
    with pytest.raises(DesignError, match="negative"):
        optimise.search(solve, abs, [-1, -2])
