import numpy as np


def higuchi(x, kmax):
    lengths = []
    for k in range(1, kmax + 1):
        curves = [np.abs(np.diff(x[offset::k])) for offset in range(k)]
        lengths.append(np.mean([steps.mean() * (len(x) - 1) / k**2 for steps in curves]))
    return -np.polyfit(np.log(np.arange(1, kmax + 1)), np.log(lengths), 1)[0]


def katz(x):
    return np.log(len(x) - 1) / np.log(np.abs(x - x[0]).max() / np.abs(np.diff(x)).mean())


def petrosian(x):
    n, sign_changes = len(x), np.count_nonzero(np.diff(np.diff(x) < 0))
    return np.log(n) / (np.log(n) + np.log(n / (n + 0.4 * sign_changes)))


def hjorth(x):
    def mobility(y):
        return np.diff(y).std() / y.std()

    return mobility(x), mobility(np.diff(x)) / mobility(x)
