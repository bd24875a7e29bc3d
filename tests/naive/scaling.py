import numpy as np


def rescaled_range(x, n):
    ratios = []
    for block in x[: len(x) // n * n].reshape(-1, n):
        if np.ptp(block) > 0:
            block = block - block[0]
            walk = np.cumsum(block - block.mean())
            ratios.append(np.ptp(walk) / block.std())
    return np.mean(ratios) if ratios else np.nan


def fluctuation(x, n):
    profile, time = np.cumsum(x - x.mean()), np.arange(n)
    blocks = profile[: len(x) // n * n].reshape(-1, n)
    residuals = [block - np.polyval(np.polyfit(time, block, 1), time) for block in blocks]
    return np.sqrt(np.mean(np.square(residuals)))


def fractional_noise(hurst, n, rng):
    """Exact fractional Gaussian noise, by circulant embedding."""
    k = np.arange(n + 1.0)
    covariance = ((k + 1) ** (2 * hurst) - 2 * k ** (2 * hurst) + abs(k - 1) ** (2 * hurst)) / 2
    power = np.fft.rfft(np.r_[covariance, covariance[-2:0:-1]]).real
    return np.fft.irfft(np.sqrt(power) * np.fft.rfft(rng.standard_normal(2 * n)))[:n]
