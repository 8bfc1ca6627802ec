"""What fmm and hmm share: Yeo-Johnson, then a Gaussian mixture per class (Ray et al. 2018, equation 2)."""

import warnings

import numpy as np

from classifiers.arrays import Floats
from classifiers.methods.base import State, Training
from classifiers.methods.gaussians import log_gaussians, validate_gaussians
from classifiers.methods.labelled_chains import class_shares
from classifiers.methods.scaling import fit_scaling, standardise, validate_scaling
from classifiers.methods.state import require, require_array, require_moderate
from classifiers.parameters import Parameter, Values

MOST_COMPONENTS = 9
PARAMETERS = (
    Parameter(
        "components",
        MOST_COMPONENTS,
        "The most Gaussians in a class's mixture; BIC chooses how many are used.",
        minimum=1,
        maximum=MOST_COMPONENTS,
    ),
    Parameter(
        "ridge",
        0.03,
        "Added to every variance, as a share of the feature's own, to keep covariances invertible.",
        minimum=1e-4,
        maximum=10,
    ),
)
_POWERS = np.linspace(-3, 5, 33)
_ROWS_FOR_POWERS = 1000
_CLIP_SD = 50.0


def fit_mixtures(training: Training, parameters: Values) -> State:
    values, classes = training.labelled()
    count, features = len(training.classes), values.shape[1]
    state = fit_scaling(values)
    state["powers"] = _best_powers(_clipped(state, values[:: -(-len(values) // _ROWS_FOR_POWERS)]))
    bent = _yeo_johnson(_clipped(state, values), state["powers"])
    after = fit_scaling(bent)
    state |= {"bent_centre": after["centre"], "bent_spread": np.maximum(after["spread"], 1e-6)}
    normal = _normalised(state, values)
    groups = [normal[classes == index] for index in range(count)]
    within = np.concatenate([group - group.mean(axis=0) for group in groups])
    pooled = within.T @ within / len(within) + parameters["ridge"] * np.eye(features)
    parts = []
    for owner, group in enumerate(groups):
        for share, mean, covariance in zip(*_mixture(group, parameters, training.seed), strict=True):
            # A component with fewer windows than features takes its shape mostly from all classes.
            own = share * len(group) / (share * len(group) + features)
            root = np.linalg.cholesky(np.linalg.inv(own * covariance + (1 - own) * pooled))
            parts.append((owner, mean, root, np.log(share) + np.log(root.diagonal()).sum()))
    if few := [name for name, group in zip(training.classes, groups, strict=True) if len(group) <= features]:
        training.notes.append(
            f"These classes have no more windows than features, so they borrow the covariance "
            f"of the others: {', '.join(few)}."
        )
    stacked = zip(("owners", "means", "roots", "log_scales"), zip(*parts, strict=True), strict=True)
    return state | {name: np.array(part) for name, part in stacked} | {"shares": class_shares(classes, count)}


def log_densities(state: State, values: Floats) -> Floats:
    """Computes (n, classes) log densities, up to a constant that all classes share."""
    logs, owners = log_gaussians(state, _normalised(state, values)), state["owners"]
    return np.column_stack([np.logaddexp.reduce(logs[:, owners == own], axis=1) for own in np.unique(owners)])


def validate_mixtures(state: State, features: int, classes: int) -> None:
    validate_scaling(state, features)
    require((np.abs(require_array(state, "powers", features)) <= _POWERS[-1]).all(), "a power is too large")
    require_array(state, "bent_centre", features)
    require((require_array(state, "bent_spread", features) > 0).all(), "a scale is not positive")
    owners = require_array(state, "owners", None, whole=True)
    few = len(owners) <= MOST_COMPONENTS * classes
    require(few and set(owners.tolist()) == set(range(classes)), "its mixtures and classes disagree")
    validate_gaussians(state, len(owners), features)
    require((require_moderate(state, "shares", classes) > 0).all(), "a class has no share")


def _mixture(group: Floats, parameters: Values, seed: int) -> tuple[Floats, Floats, Floats]:
    """Fits shares, means and covariances. Components are added for as long as BIC falls."""
    from sklearn.exceptions import ConvergenceWarning  # Slow to import, and only workers fit.
    from sklearn.mixture import GaussianMixture

    rows, features = group.shape
    if rows <= 2 * features:
        centred = group - group.mean(axis=0)
        covariance = centred.T @ centred / rows + parameters["ridge"] * np.eye(features)
        return np.ones(1), group.mean(axis=0)[None], covariance[None]
    fits: list[tuple[float, GaussianMixture]] = []
    for size in range(1, min(parameters["components"], rows // features) + 1):
        mixture = GaussianMixture(size, reg_covar=parameters["ridge"], tol=2e-3 * features, random_state=seed)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            bic = mixture.fit(group).bic(group)
        if fits and bic >= fits[-1][0]:
            break
        fits.append((bic, mixture))
    best = fits[-1][1]
    return best.weights_, best.means_, best.covariances_


def _clipped(state: State, values: Floats) -> Floats:
    """Standardises and clips the features, since Yeo-Johnson depends on the units."""
    return np.clip(standardise(state, values), -_CLIP_SD, _CLIP_SD)


def _normalised(state: State, values: Floats) -> Floats:
    bent = _yeo_johnson(_clipped(state, values), state["powers"])
    return np.clip((bent - state["bent_centre"]) / state["bent_spread"], -_CLIP_SD, _CLIP_SD)


def _yeo_johnson(values: Floats, powers: Floats) -> Floats:
    """Transforms (n, d) values with a power (d,) for each column (Yeo and Johnson 2000)."""
    exponent = np.where(values >= 0, powers, 2 - powers)
    exponent[exponent == 0] = 1e-12  # The limit there is the logarithm, which this gives.
    return np.sign(values) * np.expm1(exponent * np.log1p(np.abs(values))) / exponent


def _best_powers(values: Floats) -> Floats:
    """(d,) the power on the grid under which each column is most likely normal."""
    stretch = (np.sign(values) * np.log1p(np.abs(values))).mean(axis=0)
    variances = np.array([_yeo_johnson(values, np.full(len(stretch), p)).var(axis=0) for p in _POWERS])
    likelihood = (_POWERS[:, None] - 1) * stretch - np.log(np.maximum(variances, 1e-300)) / 2
    return np.where(np.ptp(values, axis=0) > 0, _POWERS[likelihood.argmax(axis=0)], 1.0)
