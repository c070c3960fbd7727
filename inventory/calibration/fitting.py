"""A ratio to an equation's predictions, or a power curve of one's own."""

import math
from typing import Any

import numpy as np

from sampling.arrays import Floats
from sampling.student import t_quantile


def fit_ratio(weighed: Floats, predicted: Floats) -> dict[str, Any]:
    """With the paired t test of AR-TOOL17, on weighed less predicted. `cv` is the spread of one tree."""
    from scipy.special import stdtr

    n, ratio, gaps = len(weighed), float(weighed.sum() / predicted.sum()), weighed - predicted
    se = math.sqrt(((weighed - ratio * predicted) ** 2).sum() / (n * (n - 1))) / float(predicted.mean())
    gap, gap_se = float(gaps.mean()), float(gaps.std(ddof=1)) / math.sqrt(n)
    t, half = gap / gap_se if gap_se else None, float(t_quantile(0.9, n - 1)) * gap_se
    p = None if t is None else 2 * float(stdtr(n - 1, -abs(t)))
    test = {"mean_difference_kg": gap, "t": t, "p": p, "low_90": gap - half, "high_90": gap + half}
    return {"ratio": ratio, "se": se, "cv": se / ratio * math.sqrt(n), "paired_test": test}


def drifts(weighed: Floats, predicted: Floats) -> bool:
    """Whether the ratio changes with size, by over three standard errors of its slope on logarithms."""
    x, y = np.log(predicted[predicted > 0]), np.log(weighed[predicted > 0] / predicted[predicted > 0])
    if len(x) < 6 or not (np.ptp(x) and np.ptp(y)):
        return False
    explained = float(np.corrcoef(x, y)[0, 1]) ** 2
    return explained * (len(x) - 2) > 9 * (1 - explained)


def fit_power(weighed: Floats, x: Floats) -> dict[str, Any] | None:
    """W = a·X^b with SD = σ·X^δ, by maximum likelihood. None if the trees do not determine a rising curve."""
    from scipy.optimize import least_squares, minimize_scalar

    n, logs = len(x), np.log(x)
    if np.ptp(logs) < 0.5:
        return None
    start, centred = np.polyfit(logs, np.log(weighed), 1)[::-1], logs - logs.mean()

    def under(delta: float) -> Any:
        """Weights about their geometric mean take the δ term out of the likelihood."""
        scale = np.exp(-delta * centred)
        return least_squares(
            lambda own: (weighed - np.exp(own[0] + own[1] * logs)) * scale, start, xtol=1e-13, ftol=1e-13
        )

    delta = float(minimize_scalar(lambda own: under(own).cost, bounds=(-0.5, 2), options={"xatol": 1e-8}).x)
    ln_a, b = map(float, under(delta).x)
    a, fitted = math.exp(ln_a), np.exp(ln_a + b * logs)
    sigma = math.sqrt((((weighed - fitted) / x**delta) ** 2).sum() / (n - 2))
    slopes = np.column_stack([fitted / a, fitted * logs]) / (x**delta)[:, None]
    covariance = sigma**2 * np.linalg.inv(slopes.T @ slopes)
    se_a, se_b = map(float, np.sqrt(np.diag(covariance)))
    if not (b > 0 and se_a * se_b > 0):
        return None
    sums = np.array([fitted.sum() / a, fitted @ logs])
    return {
        "a": a, "b": b, "se_a": se_a, "se_b": se_b, "covariance": covariance.tolist(),
        "correlation": float(covariance[0, 1]) / (se_a * se_b), "sigma": sigma, "delta": delta,
        "cv": math.sqrt(n * sums @ covariance @ sums) / float(fitted.sum()),
    }  # fmt: skip
