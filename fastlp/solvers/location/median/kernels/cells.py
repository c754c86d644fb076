"""What clients could offer to any site in a ball, as a linear function of the site's place.

A distance is convex in the site's place, so it is at least its tangent at the ball's centre. An offer,
(reach - distance)+, is then at most a chord over the range that the tangent can take in the ball. Both errors are of
the second order in the radius, and a ball of radius 0 gives the offers themselves.
"""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import Long, TableOut, Values
from cython.cimports.libc.math import asin, copysign, fabs, sqrt
from cython.parallel import prange

from fastlp.core.arrays import Floats

GROUP = 64


@cython.final
@cython.cclass
class Offers:
    """Clients come in groups of `GROUP` that lie together, with a row of `axes` for each coordinate.

    `reach` is in the axes' units. On the unit sphere, distances are arcs.
    Nothing in a group reaches beyond `group_reach` from its middle.
    """

    axes: TableOut
    middles: TableOut
    weights: Values
    reach: Values
    group_reach: Values
    spherical: cython.bint
    is_local: cython.bint

    def __init__(
        self, axes: Floats, middles: Floats, weights: Floats, reach: Floats, group_reach: Floats, spherical: bool
    ) -> None:
        self.axes, self.middles, self.weights = axes, middles, weights
        self.reach, self.group_reach, self.spherical = reach, group_reach, spherical
        self.is_local = bool(reach.max() < 0.6)

    def in_balls(self, centres: TableOut, radii: Values, threads: cython.int) -> Floats:
        """For each ball: the bound at its centre, the weight of the clients that pay, and the bound's gradient."""
        found = np.zeros((radii.shape[0], 2 + self.axes.shape[0]))
        out: TableOut = found
        ball: Long
        for ball in prange(radii.shape[0], nogil=True, num_threads=threads, schedule="dynamic", chunksize=8):
            self._in_ball(
                cython.address(centres[ball, 0]),
                radii[ball],
                cython.address(out[ball, 0]),
            )
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _in_ball(self, centre: cython.p_double, radius: cython.double, out: cython.p_double) -> cython.void:
        group: Long
        axis: Long
        at: Long
        first: Long
        square: cython.double
        apart: cython.double
        lines = cython.declare(cython.double[64])
        for group in range(self.group_reach.shape[0]):
            square = 0.0
            for axis in range(self.axes.shape[0]):
                apart = self.middles[group, axis] - centre[axis]
                square += apart * apart
            if square > (self.group_reach[group] + radius) * (self.group_reach[group] + radius):
                continue
            first = group * 64
            for at in range(64):
                lines[at] = 0.0
            for axis in range(self.axes.shape[0]):
                for at in range(64):
                    apart = self.axes[axis, first + at] - centre[axis]
                    lines[at] += apart * apart
            for at in range(64):
                lines[at] = sqrt(lines[at])
            self._add_group(first, centre, radius, lines, out)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _tangents(self, lines: cython.p_double, distances: cython.p_double, slopes: cython.p_double) -> cython.void:
        """For each straight line, the height and the slope there of a tangent that is never above the distance."""
        at: Long
        square: cython.double
        if not self.spherical:
            for at in range(64):
                distances[at], slopes[at] = lines[at], 1.0
        elif self.is_local:
            # The arc's series, cut short. It is exact to six digits here, and vectorises.
            for at in range(64):
                square = lines[at] * lines[at]
                distances[at] = lines[at] * (1 + square * (1.0 / 24 + square * (3.0 / 640 + square * (5.0 / 7168))))
                slopes[at] = 1 + square * (1.0 / 8 + square * (3.0 / 128 + square * (5.0 / 1024)))
        else:
            for at in range(64):
                touching = min(lines[at], 1.9999)
                slopes[at] = 1 / sqrt(1 - touching * touching / 4)
                distances[at] = 2 * asin(touching / 2) + slopes[at] * (lines[at] - touching)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_group(
        self, first: Long, centre: cython.p_double, radius: cython.double, lines: cython.p_double, out: cython.p_double
    ) -> cython.void:
        at: Long
        axis: Long
        left: cython.double
        swing: cython.double
        chord: cython.double
        total: cython.double = 0.0
        paying: cython.double = 0.0
        distances = cython.declare(cython.double[64])
        slopes = cython.declare(cython.double[64])
        pulls = cython.declare(cython.double[64])
        weights = cython.address(self.weights[first])
        reach = cython.address(self.reach[first])
        self._tangents(lines, distances, slopes)
        if radius == 0:
            for at in range(64):
                left = reach[at] - distances[at]
                total += weights[at] * (left + fabs(left))
                paying += weights[at] * (1 + copysign(1.0, left))
            out[0] += total / 2
            out[1] += paying / 2
            return
        for at in range(64):
            left, swing = reach[at] - distances[at], slopes[at] * radius
            # The chord's height at the centre, (left + swing) / 2, kept from 0 to swing. Branches would not vectorise.
            chord = 0.5 * (swing + 0.5 * (fabs(left + swing) - fabs(left - swing)))
            total += weights[at] * (0.5 * (left + chord + fabs(left - chord)))
            pulls[at] = weights[at] * chord / (lines[at] + 1e-150)
        out[0] += total
        for axis in range(self.axes.shape[0]):
            total = 0.0
            for at in range(64):
                total += pulls[at] * (self.axes[axis, first + at] - centre[axis])
            out[2 + axis] += total / radius
