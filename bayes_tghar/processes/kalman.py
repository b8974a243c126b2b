"""The Kalman filter of a Gaussian ARMA process seen exactly, in bins or not at all; and its gradient.

The process is Z = (U[t] + ma . (U[t-1], ..., U[t-q])) / sd, where U is an autoregression of unit variance that starts
q steps early. A value in a bin updates the state with the truncated normal's mean and variance, which is exact at
order 0 and as bins shrink.

Row a of `mean` and `band` is for one value of U: band[a, j] is its covariance with the value j steps before. Only the
last `reach` values are uncertain, so on complete, exact data a step soon costs as little as the model has lags.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from bayes_tghar.core.autoregression import step_down
from bayes_tghar.core.bins import FAR, bin_term
from bayes_tghar.core.compiled import inline, kernel
from bayes_tghar.core.course import ONE, dense
from bayes_tghar.core.elementary import LOG_SQRT_2PI, log
from bayes_tghar.core.transform import Array, Indices

_MEAN, _VARIANCE, _MOVE, _SHRINK, _REACH = range(5)
"""What is noted of each step: the prediction, how its gain moved the means and the covariances, and the reach."""
_AGE, _UNCERTAIN, _SD = range(3)
"""What a filter carries besides its last rows: its steps so far, its reach, and sd, which is 0 until it is known."""


@inline
def _seen(a: float, b: float) -> tuple[float, float, float, float, float]:
    """For a standard normal in a bin: the log term, its derivatives, the mean, and 1 less the variance."""
    if a == b:
        return -0.5 * a * a - LOG_SQRT_2PI, -a, 0.0, a, 1.0
    term, d_a, d_b = bin_term(a, b)
    return term, d_a, d_b, -d_a - d_b, (d_a + d_b) ** 2 + a * d_a + b * d_b


@inline
def _score(z: float, sd: float, centre: float, inverse_spread: float) -> float:
    return min(max((z * sd - centre) * inverse_spread, -FAR), FAR)


@kernel
def run(
    z: Array,
    weights: Array,
    noise: Array,
    spread: Array,
    model: tuple[Array, Array, Indices, Array],
    state: tuple[Array, Array, Array],
    gains: Array,
) -> tuple[float, Array]:
    """Filter the bins in z's two rows, or simulate into them if given noise. Gives the log-likelihood and the notes.

    The model is the Durbin-Levinson table, its variances, the lags and ma. The state is mean, band and the carry;
    the first two have a row a step, after rows for the past. `spread` multiplies the innovations' variance.
    """
    (table, variances, lags, ma), (mean, band, carry) = model, state
    order, width, steps = table.shape[1], band.shape[1], len(mean) - band.shape[1]
    early, reach, sd, total, notes = steps - z.shape[1], int(carry[_UNCERTAIN]), carry[_SD], 0.0, np.zeros((steps, 5))
    for step in range(steps):
        a, t, row = width + step, step - early, min(int(carry[_AGE]) + step, order)
        kept, reach = step if len(gains) > 1 else 0, min(reach + 1, width)
        innovation, centre = variances[row] * spread[max(t, 0) if spread.size > 1 else 0], 0.0
        count, variance = lags.size if row == order else row, innovation
        for j in range(1, reach):
            band[a, j] = 0.0
        for i in range(count):
            lag = lags[i] if row == order else i + 1
            centre += table[row, lag - 1] * mean[a - lag]
            for j in range(1, reach if lag < reach else 0):
                band[a, j] += table[row, lag - 1] * band[a - min(lag, j), abs(lag - j)]
        for lag in range(1, min(reach, row + 1)):
            variance += table[row, lag - 1] * band[a, lag]
        mean[a], band[a, 0], notes[step, _REACH] = centre, variance, reach
        if t < 0:
            continue
        for j in range(reach):
            gains[kept, j] = band[a, j]
            for m in range(1, min(ma.size + 1, reach)):
                gains[kept, j] += ma[m - 1] * band[a - min(m, j), abs(m - j)]
        variance = gains[kept, 0]
        for m in range(1, ma.size + 1):
            centre += ma[m - 1] * mean[a - m]
            variance += ma[m - 1] * gains[kept, m] if m < reach else 0.0
        variance = max(variance, innovation)
        sd, inverse = sd if sd else math.sqrt(variance), 1.0 / math.sqrt(variance)
        notes[step, _MEAN], notes[step, _VARIANCE] = centre, variance
        if noise.size:
            z[0, t] = z[1, t] = (centre + noise[t] / inverse) / sd
        if not math.isnan(z[0, t]):
            term, _, _, move, shrink = _seen(_score(z[0, t], sd, centre, inverse), _score(z[1, t], sd, centre, inverse))
            term = -math.inf if abs(move) >= FAR else term + (log(sd * inverse) if z[0, t] == z[1, t] else 0.0)
            weight = weights[t if weights.size > 1 else 0]
            total += weight * term if weight else 0.0
            move = notes[step, _MOVE] = move * inverse
            shrink = notes[step, _SHRINK] = min(max(shrink, 0.0), 1.0) * inverse * inverse
            for j in range(reach):
                mean[a - j] += gains[kept, j] * move
                for d in range(reach - j):
                    band[a - j, d] -= shrink * gains[kept, j] * gains[kept, j + d]
        while reach and band[a - reach + 1, 0] < 1e-12 * innovation + 1e-15 * innovation / variances[row]:
            reach -= 1
    carry[_AGE], carry[_UNCERTAIN], carry[_SD] = carry[_AGE] + steps, reach, sd
    return total, notes


@kernel
def filtered_density(
    z: Array, weights: Array, model: tuple[Array, Array, Indices, Array], gradients: tuple[Array, Array, Array]
) -> tuple[float, Array]:
    """The weighted log-likelihood of the bins in z, and its gradient in z.

    Adds to the gradients of the table, its variances and ma. The updates are undone on the way back, so memory
    grows with the state's length and not with its square.
    """
    (table, _, lags, ma), (d_table, d_variances, d_ma) = model, gradients
    order, steps, width = table.shape[1], ma.size + z.shape[1], max(table.shape[1], ma.size) + 1
    mean, band, carry = np.zeros(width + steps), np.zeros((width + steps, width)), np.zeros(3)
    gains, d_z, d_gain = np.zeros((steps + 1, width)), np.zeros(z.shape), np.empty(width)
    total, notes = run(z, weights, np.empty(0), np.full(1, 1.0), model, (mean, band, carry), gains)
    d_mean, d_band, sd, d_sd = np.zeros(mean.size), np.zeros(band.shape), carry[_SD], 0.0
    for step in range(steps - 1, -1, -1):
        a, t, row, reach = width + step, step - ma.size, min(step, order), int(notes[step, _REACH])
        move, shrink, variance = notes[step, _MOVE], notes[step, _SHRINK], notes[step, _VARIANCE]
        d_centre = d_variance = d_move = d_shrink = 0.0
        for j in range(reach):
            d_gain[j] = d_mean[a - j] * move
        if t >= 0 and not math.isnan(z[0, t]):
            for j in range(reach):
                d_move += d_mean[a - j] * gains[step, j]
                mean[a - j] -= gains[step, j] * move
                for d in range(reach - j):
                    pull = d_band[a - j, d]
                    d_shrink -= pull * gains[step, j] * gains[step, j + d]
                    d_gain[j] -= pull * shrink * gains[step, j + d]
                    d_gain[j + d] -= pull * shrink * gains[step, j]
                    band[a - j, d] += shrink * gains[step, j] * gains[step, j + d]
            inverse, weight, centre = (
                1.0 / math.sqrt(variance),
                weights[t if weights.size > 1 else 0],
                notes[step, _MEAN],
            )
            low, high = _score(z[0, t], sd, centre, inverse), _score(z[1, t], sd, centre, inverse)
            _, by_low, by_high, middle, lost = _seen(low, high)
            d_middle, d_lost = d_move * inverse, d_shrink * inverse * inverse
            if low == high:
                d_low, d_high, counted = weight * by_low + d_middle, 0.0, weight
            else:
                d_low = by_low * (weight + (low - middle) * d_middle + (1.0 - lost - (low - middle) ** 2) * d_lost)
                d_high = by_high * (weight + (high - middle) * d_middle + (1.0 - lost - (high - middle) ** 2) * d_lost)
                counted = 0.0
            d_z[0, t], d_z[1, t], d_centre = d_low * sd * inverse, d_high * sd * inverse, -(d_low + d_high) * inverse
            stretch = d_low * low + d_high * high + counted
            d_sd += (stretch - d_centre * centre) / sd
            d_variance = -(0.5 * (stretch + d_move * move) + d_shrink * shrink) * inverse * inverse
        d_variance += 0.5 * d_sd / sd if t == 0 else 0.0
        d_mean[a] += d_centre
        d_gain[0] += d_variance
        for m in range(1, ma.size + 1):
            d_ma[m - 1] += d_centre * mean[a - m] + (d_variance * gains[step, m] if m < reach else 0.0)
            d_mean[a - m] += d_centre * ma[m - 1]
            if m < reach:
                d_gain[m] += d_variance * ma[m - 1]
        for j in range(reach):
            d_band[a, j] += d_gain[j]
            for m in range(1, min(ma.size + 1, reach)):
                d_ma[m - 1] += d_gain[j] * band[a - min(m, j), abs(m - j)]
                d_band[a - min(m, j), abs(m - j)] += d_gain[j] * ma[m - 1]
        d_variances[row] += d_band[a, 0]
        for lag in range(1, min(reach, row + 1)):
            d_table[row, lag - 1] += d_band[a, 0] * band[a, lag]
            d_band[a, lag] += d_band[a, 0] * table[row, lag - 1]
        for i in range(lags.size if row == order else row):
            lag = lags[i] if row == order else i + 1
            d_table[row, lag - 1] += d_mean[a] * mean[a - lag]
            d_mean[a - lag] += d_mean[a] * table[row, lag - 1]
            for j in range(1, reach if lag < reach else 0):
                d_table[row, lag - 1] += d_band[a, j] * band[a - min(lag, j), abs(lag - j)]
                d_band[a - min(lag, j), abs(lag - j)] += d_band[a, j] * table[row, lag - 1]
    return total, d_z


@kernel
def run_draws(
    z: Array, noise: Array, spread: Array, phi: Array, lags: Indices, ma: Array, state: tuple[Array, Array, Array]
) -> Array:
    """`run` for each draw, which every array has first. Gives the predictions' means and sds, (2, times, draws)."""
    (means, bands, carries), times = state, z.shape[2]
    width, predictions, one = means.shape[1], np.empty((2, times, len(z))), np.full(1, 1.0)
    rows = width + times + (0 if carries[0, _AGE] else ma.shape[1])
    mean, band, gains = np.zeros(rows), np.zeros((rows, width)), np.empty((1, width))
    for k in range(len(z)):
        for j in range(width):
            mean[j] = means[k, j]
            for d in range(j + 1 - width + int(carries[k, _UNCERTAIN])):
                band[j, d] = bands[k, width - 1 - j, d]
        table, variances = step_down(phi[k])
        model, own = (table, variances, lags, ma[k]), spread[k if len(spread) > 1 else 0]
        notes = run(z[k], one, noise[k], own, model, (mean, band, carries[k]), gains)[1][rows - width - times :]
        for t in range(times):
            predictions[0, t, k] = notes[t, _MEAN] / carries[k, _SD]
            predictions[1, t, k] = math.sqrt(notes[t, _VARIANCE]) / carries[k, _SD]
        for j in range(width):
            means[k, j] = mean[rows - width + j]
            for d in range(j + 1 - width + int(carries[k, _UNCERTAIN])):
                bands[k, width - 1 - j, d] = band[rows - width + j, d]
    return predictions


@dataclass(frozen=True)
class Filter:
    """What is known of each draw's process. Its methods move it on in time."""

    phi: Array
    lags: Indices
    ma: Array
    state: tuple[Array, Array, Array]

    @classmethod
    def stationary(cls, phi: Array, lags: Indices, ma: Array, sd: float = 0.0) -> "Filter":
        """The filter of which nothing has been seen. Unless sd is given, Z has unit variance."""
        draws, width = len(phi), max(phi.shape[1], ma.shape[1]) + 1
        state = np.zeros((draws, width)), np.zeros((draws, width, width)), np.tile([0.0, 0.0, sd], (draws, 1))
        return cls(dense(phi), lags, dense(ma), state)

    def take(self, draw: Indices) -> "Filter":
        means, bands, carries = self.state
        return replace(self, phi=self.phi[draw], ma=self.ma[draw], state=(means[draw], bands[draw], carries[draw]))

    def observe(self, low: Array, high: Array, spread: Array = ONE) -> Array:
        """The mean and sd of each value given all before it. Its bin's edges are (times, draws), NaN if unseen."""
        z = dense(np.stack([low.T, high.T], axis=1))
        return run_draws(z, np.empty((len(z), 0)), dense(spread.T), self.phi, self.lags, self.ma, self.state)

    def simulate(self, noise: Array) -> Array:
        """The next values, driven by standard normal noise of shape (times, draws)."""
        z = np.empty((noise.shape[1], 2, len(noise)))
        run_draws(z, dense(noise.T), ONE, self.phi, self.lags, self.ma, self.state)
        return z[:, 0].T
