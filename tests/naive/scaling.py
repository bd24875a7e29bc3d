import numpy as np


def rescaled_range(x, n):
    ratios = []
    for block in x[: len(x) // n * n].reshape(-1, n):
        if np.ptp(block) > 0:
            block = block - block[0]
            walk = np.cumsum(block - block.mean())
            ratios.append(np.ptp(walk) / block.std())
    return np.mean(ratios) if ratios else np.nan


def residual_variances(x, n, starts):
    profile, time = np.cumsum(x - x.mean()), np.arange(n)
    blocks = [profile[start : start + n] for start in starts]
    return np.array([np.var(y - np.polyval(np.polyfit(time, y, 1), time)) for y in blocks])


def fluctuation(x, n, overlap=False):
    starts = range(0, len(x) - n, n // 2) if overlap else range(0, len(x) - n + 1, n)
    return np.sqrt(residual_variances(x, n, starts).mean())


def generalised_hurst(x, scales, q):
    curve = []
    for n in scales:
        starts = [*range(0, len(x) - n + 1, n), *range(len(x) - n, -1, -n)]
        rms = np.sqrt(residual_variances(x, n, starts))
        curve.append(np.mean(rms**q) ** (1 / q) if q else np.exp(np.log(rms).mean()))
    return np.polyfit(np.log(scales), np.log(curve), 1)[0]


def fractional_noise(hurst, n, rng):
    """Exact fractional Gaussian noise, by circulant embedding."""
    k = np.arange(n + 1.0)
    covariance = ((k + 1) ** (2 * hurst) - 2 * k ** (2 * hurst) + abs(k - 1) ** (2 * hurst)) / 2
    power = np.fft.rfft(np.r_[covariance, covariance[-2:0:-1]]).real
    return np.fft.irfft(np.sqrt(power) * np.fft.rfft(rng.standard_normal(2 * n)))[:n]
