"""These tests compare our clusterings with the libraries that they follow."""

import warnings

import numpy as np
import pytest
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture

import ipdsr
from helpers import method_settings, plant
from ipdsr.reduction.features import flat, nearest_to_means, representatives, standardised
from ipdsr.reduction.kmeans_seeds import kmeans_plus_plus
from ipdsr.reduction.methods import gaussian_mixture, hierarchical, kmeans
from ipdsr.reduction.methods.kmeans_dtw import method as kmeans_dtw
from ipdsr.reduction.methods.kmeans_dtw.dtw import warped_distances, warped_mean
from ipdsr.scenarios.synthesis import synthesise

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    from tslearn.clustering import TimeSeriesKMeans
    from tslearn.metrics import dtw_path

pytestmark = pytest.mark.xdist_group("tslearn")  # it compiles in each process


def band(radius):
    return {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": radius}


def by_index(selection):
    return dict(zip(selection.indices.tolist(), selection.weights.round(12).tolist(), strict=True))


def test_dtw_by_hand():
    """The peak comes a step late, and 1 too high."""
    series, centre = np.array([[0.0, 0, 4, 0]])[..., None], np.array([[0.0, 3, 0, 0]])[..., None]
    assert [warped_distances(series, centre, radius).item() for radius in (0, 1)] == [25, 1]
    assert warped_mean(series, centre[0], 1)[0].ravel().tolist() == [0, 4, 0, 0]


@pytest.mark.parametrize(
    ("count", "steps", "width", "radius"), [(70, 12, 2, 1), (3, 30, 3, 8), (9, 4, 1, 6), (2, 1, 2, 0)]
)
def test_distances_and_paths_are_tslearns(count, steps, width, radius):
    # Whole numbers, so that many paths tie.
    centre, *series = np.random.default_rng(count).integers(0, 4, (count + 1, steps, width)).astype(float)
    paths, distances = zip(*(dtw_path(one, centre, **band(radius)) for one in series), strict=True)
    met = [[one[i] for one, path in zip(series, paths, strict=True) for i, j in path if j == t] for t in range(steps)]
    assert warped_distances(np.array(series), centre[None], radius)[0] == pytest.approx(np.square(distances))
    assert warped_mean(np.array(series), centre, radius)[0] == pytest.approx(np.array([np.mean(m, 0) for m in met]))


@pytest.mark.parametrize("seed", range(3))
def test_km_d_finds_tslearns_centres(seed):
    series = standardised(plant(synthesise(50, seed, 24))).transpose(0, 2, 1).copy()
    model = TimeSeriesKMeans(5, metric="dtw", metric_params=band(2), max_iter=10, tol=0.048, random_state=seed)
    assert kmeans_dtw.fitted_centres(series, 5, 2, seed) == pytest.approx(model.fit(series).cluster_centers_)


@pytest.mark.parametrize("seed", range(5))
def test_km_e_finds_scikit_learns_clusters(seed):
    weights = np.random.default_rng(seed).dirichlet(np.full(200, 3))
    problem = plant(synthesise(200, seed, 12).take(np.arange(200), weights))
    points = flat(standardised(problem))
    labels = KMeans(12, n_init=10, random_state=seed).fit_predict(points, sample_weight=weights)
    assert by_index(kmeans.select(problem, 12, method_settings({"seed": seed}))) == by_index(
        nearest_to_means(labels, points, weights)
    )


@pytest.mark.parametrize(("method", "estimator"), [("km-e", KMeans), ("km-d", TimeSeriesKMeans)])
def test_one_setting_runs_the_libraries_estimators_to_the_same_result(monkeypatch, method, estimator):
    fitted, fit = [], estimator.fit
    monkeypatch.setattr(estimator, "fit", lambda self, *data, **more: fitted.append(self) or fit(self, *data, **more))
    days = synthesise(50, 0, 24)
    own = ipdsr.reduce(days, 5, method)
    assert not fitted
    theirs = ipdsr.reduce(days, 5, method, config={"reduction": {"kmeans": "library"}})
    assert [model.n_clusters for model in fitted] == [5]
    assert theirs.weights.to_dict() == pytest.approx(own.weights.to_dict())


def test_tslearn_is_asked_for_fewer_clusters_if_warping_makes_series_alike():
    peaks = np.full((4, 24), 100.0)
    peaks[range(4), [5, 6, 15, 16]] = 900
    days = {"price": np.full((4, 24), 50.0), "net_load": peaks}
    result = ipdsr.reduce(days, 3, "km-d", config={"reduction": {"kmeans": "library"}})
    assert result.weights.tolist() == [0.5, 0.5]


def test_km_restarts_is_the_best_of_as_many_clusterings_as_ipdsr_has_passes():
    days = synthesise(80, 1, 12)
    problem = plant(days)
    points, probabilities = flat(standardised(problem)), days.probabilities
    objectives = []
    for start in range(11):
        labels = KMeans(6, n_init=1 if start else 10, random_state=7 + start).fit_predict(
            points, sample_weight=probabilities
        )
        chosen = nearest_to_means(labels, points, probabilities)
        decision = problem.solve(chosen.indices, chosen.weights).decision
        objectives.append(ipdsr.evaluate(days, decision).objective)
    result = ipdsr.reduce(days, 6, "km-restarts", seed=7)
    assert result.history["objective"].tolist() == pytest.approx(objectives)
    assert result.objective == pytest.approx(min(objectives))
    assert min(objectives) < objectives[0]
    assert result.summary["passes"] == ipdsr.reduce(days, 6, "ipdsr", seed=7).summary["passes"] == 11


def test_an_empty_cluster_takes_the_farthest_point():
    points, start = np.array([[0.0], [1], [2], [9]]), np.array([[1.0], [-50]])
    fit = kmeans._lloyd(points, np.full(4, 0.25), start, 0)
    assert (fit.centres.ravel().tolist(), fit.inertia) == ([1, 9], 0.5)


@pytest.mark.parametrize("seed", range(3))
def test_g_m_is_scikit_learns_mixture_from_its_own_starts(seed):
    problem = plant(synthesise(200, seed, 12))
    points = flat(standardised(problem))
    model = GaussianMixture(8, covariance_type="diag", reg_covar=1e-3, n_init=3, max_iter=300, random_state=seed)
    expected = representatives(
        model.fit_predict(points),
        problem.scenarios.probabilities,
        lambda label, members: np.sum((points[members] - model.means_[label]) ** 2 / model.covariances_[label], 1),
    )
    assert by_index(gaussian_mixture.select(problem, 8, method_settings({"seed": seed}))) == by_index(expected)


@pytest.mark.parametrize("k", [1, 2, 7, 39])
def test_wards_tree_is_cut_as_scikit_learn_cuts_it(k):
    points = np.random.default_rng(k).integers(0, 5, (40, 3)).astype(float)
    ours = hierarchical._cut(hierarchical.linkage(points, "ward"), k)
    assert adjusted_rand_score(ours, AgglomerativeClustering(k).fit_predict(points)) == 1


def test_rounding_does_not_choose_between_seeds_that_gain_alike():
    """Either of the far pair would serve the other."""
    distances = np.subtract.outer(*[np.array([0.0, 9, 9.5])] * 2) ** 2
    for seed in range(10):
        tipped = [distances * (1 + sign * 4e-16 * np.array([[0], [1], [-1]])) for sign in (1, -1)]
        first, second = (kmeans_plus_plus(costs.__getitem__, 0, 2, np.random.RandomState(seed)) for costs in tipped)
        assert first.tolist() == second.tolist()
