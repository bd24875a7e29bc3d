"""The phrases of Lempel and Ziv's 1976 parsing.

A phrase is the longest copy of something that began earlier, and one bit more. EEG crosses its
median rarely, so the bits are taken as runs. A copy is the end of an earlier run, and then the
runs after it for as long as they agree. With all runs sorted by those that follow them, the best
copy is the nearest on either side that is earlier and long enough.

A nearly periodic signal has many runs that sort alike. One look at the place where the best copy
fails rules out most of them. If the search still takes too long, a suffix automaton, which is
slower but linear whatever the signal, takes over. Both are exact.
"""

import numpy as np

from .jit import jit

_EFFORT = 16  # steps per sample, after which the search gives up


def count_phrases(rows: np.ndarray) -> np.ndarray:
    """Count the phrases of each row of bits."""
    ends, bounds = _find_runs(rows)
    runs = np.diff(ends)
    index_bits, group_bits = len(runs).bit_length(), (2 * len(rows) - 1).bit_length()
    keys = _sort_keys(runs, bounds, group_bits, index_bits)
    counts = _count_by_runs(runs, bounds, np.sort(keys), index_bits, _EFFORT * rows.shape[1])
    if (given_up := counts == 0).any():
        counts[given_up] = _count_by_automaton(rows[given_up])
    return counts


@jit
def _find_runs(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return 0 and the ends of all runs of equal bits, and which run each row begins with."""
    n = rows.shape[1]
    ends, bounds = np.empty(rows.size + 1, np.int64), np.empty(len(rows) + 1, np.int64)
    ends[0] = bounds[0] = 0
    for row in range(len(rows)):
        here, ahead, run = rows[row], rows[row, 1:], np.uint64(bounds[row] + 1)
        for i in range(n - 1):
            ends[run] = row * n + i + 1
            run += np.uint64(here[i] != ahead[i])
        ends[run], bounds[row + 1] = (row + 1) * n, run
    return ends[: bounds[-1] + 1], bounds


@jit
def _sort_keys(
    runs: np.ndarray, bounds: np.ndarray, group_bits: int, index_bits: int
) -> np.ndarray:
    """Pack for each run its row and parity, the lengths that follow as far as they fit, its index.

    Lengths are in Elias's gamma code, with leading ones, which keeps their order. They are counted
    from just below the shortest, so that more of them fit where all are alike.
    """
    keys, room = np.empty(len(runs), np.int64), 63 - group_bits
    for row in range(len(bounds) - 1):
        following, shortest = 0, 2**62
        for run in range(bounds[row] + 1, bounds[row + 1] - 1):  # the outer two are cut short
            shortest = min(shortest, runs[run])
        base = max(shortest - 2, 0)
        for run in range(bounds[row + 1] - 1, bounds[row] - 1, -1):
            group = 2 * row + run % 2
            keys[run] = (group << room | following) >> index_bits << index_bits | run
            length = max(runs[run] - base, 1)
            digits = int(np.float64(length).view(np.int64) >> 52) - 1023  # its binary exponent
            ones = (1 << digits) - 1
            code, size = ones << (digits + 1) | length & ones, 2 * digits + 1
            if size < room:
                following = code << (room - size) | following >> size
            else:
                following = code >> (size - room)
    return keys


@jit
def _count_by_runs(
    runs: np.ndarray,
    bounds: np.ndarray,
    ordered: np.ndarray,
    index_bits: int,
    effort: int,
) -> np.ndarray:
    """Count each row's phrases, or return 0 where that takes more than ``effort`` steps."""
    counts, index = np.zeros(len(bounds) - 1), (1 << index_bits) - 1
    places = np.empty(len(runs), np.int32)
    for place in range(len(runs)):
        places[ordered[place] & index] = place
    longest = np.empty(2, np.int64)  # of the runs so far, for each parity
    for row in range(len(counts)):
        first, stop = bounds[row], bounds[row + 1]
        longest[:], run, used, steps = 0, first, 0, 0
        while run < stop and steps <= effort:
            rest = runs[run] - used  # of the run in which the phrase begins
            # Within that run, it copies itself one bit earlier, or else the longest run before.
            copied = rest if used else min(rest, longest[run % 2])
            best, n_agreeing = -1, 0  # the run of the best copy so far, and its whole runs
            for direction in (-1, 1):
                place, found = places[run] + direction, -1  # the key of the nearest copy
                while rest <= longest[run % 2] and first <= place < stop:
                    other, key = ordered[place] & index, ordered[place] >> index_bits
                    if (other - run) % 2:  # runs of the other bit begin here
                        break
                    if found >= 0 and key != found:  # only an equal key could hide a better copy
                        break
                    if other < run and runs[other] >= rest:
                        found = key
                        if best < 0 or _may_beat(runs, other, best, run, n_agreeing + 1, stop):
                            bits, n_runs = _agreement(runs, other + 1, run + 1, stop)
                            steps += n_runs
                            if rest + bits >= copied:
                                copied, best, n_agreeing = rest + bits, other, n_runs
                    place, steps = place + direction, steps + 1
                    if steps > effort:
                        break
            counts[row] += 1
            used += copied + 1
            while run < stop and used >= runs[run]:
                longest[run % 2] = max(longest[run % 2], runs[run])
                used -= runs[run]
                run += 1
        if steps > effort:
            counts[row] = 0
    return counts


@jit
def _may_beat(runs: np.ndarray, other: int, best: int, run: int, ahead: int, stop: int) -> bool:
    """Check whether another copy does better at the run where the best one fails."""
    if run + ahead == stop:
        return False
    wanted, offered = runs[run + ahead], runs[other + ahead]
    return offered == wanted or min(offered, wanted) > runs[best + ahead]


@jit
def _agreement(runs: np.ndarray, earlier: int, later: int, stop: int) -> tuple[int, int]:
    """Return the bits, and the whole runs, over which two sequences of runs agree."""
    bits = 0
    for k in range(stop - later):
        bits += min(runs[earlier + k], runs[later + k])
        if runs[earlier + k] != runs[later + k]:
            return bits, k
    return bits, stop - later


@jit
def _count_by_automaton(rows: np.ndarray) -> np.ndarray:
    """Count the LZ76 phrases of each row of bits, in linear time.

    A phrase ends at the first bit that makes it new. The suffix automaton of everything before
    that bit knows this in one step, and grows by one bit in constant time on average.
    """
    n, out = rows.shape[1], np.zeros(len(rows))
    follow = np.empty((2 * n + 1, 2), np.int32)
    link, longest = np.empty(2 * n + 1, np.int32), np.empty(2 * n + 1, np.int32)
    for row in range(len(rows)):
        follow[:], link[0], longest[0] = 0, -1, 0
        size, last, phrase, matched = 1, 0, 0, 0
        for i in range(n):
            bit = np.int64(rows[row, i])
            phrase = follow[phrase, bit]
            matched = matched + 1 if phrase else 0
            out[row] += phrase == 0 or i == n - 1
            state, last, size = last, size, size + 1
            longest[last], link[last] = i + 1, 0
            while state >= 0 and follow[state, bit] == 0:
                follow[state, bit], state = last, link[state]
            if state < 0:
                continue
            target = link[last] = follow[state, bit]
            if longest[target] > longest[state] + 1:
                clone, size = size, size + 1
                follow[clone, 0], follow[clone, 1] = follow[target, 0], follow[target, 1]
                link[clone], longest[clone] = link[target], longest[state] + 1
                link[target] = link[last] = clone
                if phrase == target and matched <= longest[clone]:
                    phrase = clone
                while state >= 0 and follow[state, bit] == target:
                    follow[state, bit], state = clone, link[state]
    return out
