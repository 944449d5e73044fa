"""Small instances of our own, and their optima by a dense formulation that shares no code with the library."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from helpers import written

# A shop stocks at 3 and sells at 7.
CORE = """NAME          SHOP
ROWS
 N  COST
 L  ROOM
 L  LIMIT
 L  DEMAND
COLUMNS
    STOCK     COST      3.0            ROOM      1
    STOCK     LIMIT     -1
    SOLD      COST      -7             LIMIT     1
    SOLD      DEMAND    1
RHS
    RHS       ROOM      100            DEMAND    50
BOUNDS
 UP BND       SOLD      200
ENDATA
"""
TIME = """TIME          SHOP
PERIODS
    STOCK     ROOM                     NOW
    SOLD      LIMIT                    LATER
ENDATA
"""
STOCH = """STOCH         SHOP
INDEP         DISCRETE
    RHS       DEMAND    20             LATER     0.25
    RHS       DEMAND    50             LATER     0.5
    RHS       DEMAND    90             LATER     0.25
ENDATA
"""
# With a stock of 50 the costs are 10, −200 and −200.
OPTIMUM = -147.5 + 0.5 * 10


def shop(core=CORE, time=TIME, stoch=STOCH, encoding="utf-8"):
    written("shop.tim", time, encoding)
    written("shop.sto", stoch, encoding)
    return written("shop.cor", core, encoding)


def stoch_of(*lines):
    """A line that does not begin a section is indented."""
    sections = ("INDEP", "BLOCKS", "SCENARIOS", "CHANCE")
    return "\n".join(["STOCH SHOP", *(" " * (not line.startswith(sections)) + line for line in lines), "ENDATA\n"])


@dataclass
class Drawn:
    """Each array has a first axis of scenarios. Row 0 and the first two columns are the first stage."""

    costs: np.ndarray
    constant: np.ndarray
    matrix: np.ndarray
    kinds: np.ndarray
    rhs: np.ndarray
    ranges: np.ndarray
    bounds: np.ndarray
    integer: np.ndarray
    probabilities: np.ndarray
    maximises: bool

    @classmethod
    def of(cls, seed, count=4):
        """Any number outside the first stage's row and bounds may be random. A point of whole numbers is feasible."""
        random = np.random.default_rng(seed)

        def numbers(low, high, *shape, zeros=0.0):
            values = random.integers(low, high, (count, *shape)) * (random.random((count, *shape)) >= zeros)
            return np.where(random.random(shape) < 0.3, values, values[0]).astype(float)

        matrix, point = numbers(-4, 5, 4, 6, zeros=0.2), random.integers(-2, 3, 6)
        matrix[:, 0] = matrix[0, 0] * (np.arange(6) < 2)
        kinds, slack = random.choice(list("LGE"), 4, p=[0.4, 0.4, 0.2]), numbers(0, 4, 4)
        ranges = np.where(random.random(4) < 0.4, (4 + numbers(0, 5, 4)) * random.choice([-1, 1], 4), np.nan)
        bounds = point + np.stack([-numbers(0, 5, 6), numbers(1, 6, 6)], axis=1)
        slack[:, 0], ranges[:, 0], bounds[:, :, :2] = slack[0, 0], ranges[0, 0], bounds[0, :, :2]
        rhs = matrix @ point + slack * ((kinds == "L") * 1 - (kinds == "G"))
        costs, constant, integer = numbers(-9, 10, 6), numbers(-50, 50, zeros=0.5), random.random(6) < 0.3 * (seed % 3)
        weights = random.integers(1, 5, count)
        return cls(costs, constant, matrix, kinds, rhs, ranges, bounds, integer, weights / weights.sum(), seed % 4 == 3)

    def write(self):
        core = ["NAME DRAWN", *["OBJSENSE", " MAX"] * self.maximises, "ROWS", " N GOAL"]
        core += [*(f" {kind} R{row}" for row, kind in enumerate(self.kinds)), "COLUMNS"]
        first = self._records(0)
        for column, is_integer in enumerate(self.integer):
            lines = [
                line for line in first if line.startswith(f" X{column} ") and (line[-4:] != " 0.0" or "GOAL" in line)
            ]
            core += [" M 'MARKER' 'INTORG'", *lines, " M 'MARKER' 'INTEND'"] if is_integer else lines
        for section, starts in (("RHS", " RHS"), ("RANGES", " RNG"), ("BOUNDS", (" LO", " UP"))):
            core += [section, *(line for line in first if line.startswith(starts))]
        stoch = ["SCENARIOS DISCRETE"]
        for scenario, probability in enumerate(self.probabilities):
            stoch += [f"SC day{scenario} ROOT {probability} TWO"]
            stoch += [line for line in self._records(scenario) if line not in first]
        time = "TIME DRAWN\nPERIODS\n X0 R0 ONE\n X2 R1 TWO\nENDATA\n"
        return shop("\n".join([*core, "ENDATA\n"]), time, stoch_of(*stoch))

    def optimum(self, weight, confidence=0.95):
        """The columns are the first stage, each scenario's second, the value at risk, and the excesses."""
        count, sign = len(self.probabilities), -1 if self.maximises else 1
        width = 2 + 4 * count + 1 + count
        objective, integer, rows = np.zeros(width), np.zeros(width), []
        bounds = np.array([np.zeros(width), np.full(width, np.inf)])
        bounds[0, -count - 1], objective[-count - 1] = -np.inf, weight
        objective[-count:] = weight / (1 - confidence) * self.probabilities
        for scenario, probability in enumerate(self.probabilities):
            columns, block = np.r_[0, 1, 2 + 4 * scenario + np.arange(4)], np.zeros((5, width))
            objective[columns] += sign * probability * self.costs[scenario]
            bounds[:, columns], integer[columns] = self.bounds[scenario], self.integer
            block[:, columns] = np.vstack([self.matrix[scenario], -sign * self.costs[scenario]])
            block[4, [-count - 1, scenario - count]] = 1
            sides = [*map(_sides, self.kinds, self.rhs[scenario], self.ranges[scenario])]
            rows.append(LinearConstraint(block, *np.array([*sides, (sign * self.constant[scenario], np.inf)]).T))
        solution = milp(
            objective, integrality=integer, bounds=Bounds(*bounds), constraints=rows, options={"mip_rel_gap": 0}
        )
        return sign * solution.fun + self.probabilities @ self.constant

    def _records(self, scenario):
        lines = [f" X{j} GOAL {value}" for j, value in enumerate(self.costs[scenario])]
        lines += [f" X{j} R{i} {value + 0.0}" for (i, j), value in np.ndenumerate(self.matrix[scenario])]
        lines += [f" RHS GOAL {0.0 - self.constant[scenario]}"]
        lines += [f" RHS R{i} {value}" for i, value in enumerate(self.rhs[scenario])]
        lines += [f" RNG R{i} {value}" for i, value in enumerate(self.ranges[scenario]) if not np.isnan(value)]
        return lines + [
            f" {('LO', 'UP')[i]} BND X{j} {value}" for (i, j), value in np.ndenumerate(self.bounds[scenario])
        ]


def _sides(kind, rhs, width):
    """MPS's table of ranges."""
    if np.isnan(width):
        return {"L": (-np.inf, rhs), "G": (rhs, np.inf), "E": (rhs, rhs)}[kind]
    return {"L": (rhs - abs(width), rhs), "G": (rhs, rhs + abs(width)), "E": sorted((rhs, rhs + width))}[kind]
