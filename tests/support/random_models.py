"""Seeded random models, as users write them, and their outcomes by plain long integration.

`python tests/support/random_models.py FAMILY COUNT` judges the engine at COUNT points of a family
(or of `all`), and lists those that are not right. The reference uses nothing of the package.
"""

import hashlib
import inspect
import sys
import tempfile
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numba
import numpy as np

import niche_pipeline

CHAIN, CONSUMERS, RICKER, STAGE_FLOW, STAGE_MAP = range(5)
RIGHT, FLAGGED, WRONG, UNDECIDED = VERDICTS = "right", "flagged", "wrong", "undecided"
CONFIDENT = {"good", "oscillating", "several_attractors"}
#: Thousands of means are compared, and their errors are themselves estimates.
STANDARD_ERRORS = 5
#: The relative gap that is allowed where neither side has an error.
PRECISION = 1e-5


# The families. The reference reads the parameters in the order in which they are drawn.


@dataclass(frozen=True)
class Form:
    """What one model file fixes. Everything else is swept."""

    kind: int
    species: int
    stages: int = 1
    resources: int = 0
    essential: bool = False
    logistic: bool = False

    @property
    def name(self):
        words = [("chain", "consumers", "ricker", "stage_flow", "stage_map")[self.kind]]
        if self.resources:
            words += ["essential" if self.essential else "substitutable"]
            words += ["logistic" if self.logistic else "chemostat"]
        return "_".join([*words, str(self.species)])


#: The quick test takes the first form of each family.
FAMILIES = {
    "chains": [Form(CHAIN, levels) for levels in (3, 2, 4)],
    "consumers": [
        Form(CONSUMERS, 3, resources=3, essential=True),
        Form(CONSUMERS, 3, resources=2, logistic=True),
        Form(CONSUMERS, 4, resources=2),
        Form(CONSUMERS, 2, resources=2, essential=True, logistic=True),
    ],
    "ricker": [Form(RICKER, species) for species in (2, 1, 3, 4)],
    "stages": [Form(STAGE_MAP, 2, 3), Form(STAGE_FLOW, 2, 2), Form(STAGE_FLOW, 3, 2)],
}

EQUATIONS = {
    CHAIN: """
def change(s, p, t):
    eaten = p.attack * s.n[:-1] / (1 + p.saturation * s.n[:-1]) * s.n[1:]
    gains = np.array([s.n[0] * (1 - s.n[0] / p.capacity), *(eaten - p.mortality * s.n[1:])])
    return gains - np.array([*eaten, 0])
""",
    CONSUMERS: """
def change(s, p, t):
    allowed = p.max_growth * s.resource / (p.half_saturation + s.resource)
    if ESSENTIAL:
        growth = allowed.min(axis=1)
        eaten = (growth * s.n) @ p.content
    else:
        growth = allowed.sum(axis=1)
        eaten = s.n @ (allowed * p.content)
    if LOGISTIC:
        renewal = p.turnover * s.resource * (1 - s.resource / p.supply)
    else:
        renewal = p.turnover * (p.supply - s.resource)
    return {"n": (growth - p.mortality) * s.n, "resource": renewal - eaten}
""",
    RICKER: """
def step(s, p, t):
    return s.n * np.exp(p.rate * (1 - p.competition @ s.n))
""",
    STAGE_FLOW: """
def change(s, p, t):
    juveniles, adults = s.n[:, 0], s.n[:, 1]
    births = p.fecundity * np.exp(-p.competition @ adults) * adults
    maturing = p.maturation / (1 + p.crowding * juveniles.sum()) * juveniles
    young = births - maturing - p.juvenile_mortality * juveniles
    return np.array([young, maturing - p.adult_mortality * adults]).T
""",
    STAGE_MAP: """
def step(s, p, t):
    larvae, juveniles, adults = s.n[:, 0], s.n[:, 1], s.n[:, 2]
    births = p.fecundity * np.exp(-p.competition @ adults) * adults
    settling = p.settlement / (1 + p.crowding * larvae.sum()) * larvae
    staying = p.juvenile_survival * (1 - p.maturation) * juveniles
    maturing = p.juvenile_survival * p.maturation * juveniles
    return np.array([births, settling + staying, maturing + p.adult_survival * adults]).T
""",
}


def draw(form, rng):
    """Draw one point's parameters, in ranges that give every kind of outcome."""
    size, uniform = form.species, rng.uniform

    def spread(low, high, shape=size):
        return np.exp(uniform(np.log(low), np.log(high), shape))

    competition = uniform(0, 1.3, (size, size))
    np.fill_diagonal(competition, 1)
    if form.kind == CHAIN:
        # Three levels lie around the chaotic chain of Hastings & Powell (1991). A fourth on top
        # of that would cycle too slowly for the reference, so four levels are faster.
        links = size - 1
        attack = {2: [3], 3: [5, 0.12], 4: [3, 0.6, 0.25]}[size] * spread(0.5, 2, links)
        saturation = {2: [1.5], 3: [3, 2], 4: [1.5, 1.2, 0.8]}[size] * spread(0.4, 1.8, links)
        drawn = {
            "attack": attack,
            "saturation": saturation,
            "mortality": attack / saturation * uniform(0.1, 0.7 if size == 2 else 0.4, links),
            "capacity": uniform(0.6, 1.5),
        }
    elif form.kind == CONSUMERS:
        each = size, form.resources
        # Without a trade-off between the resources, one species would nearly always win.
        share = 0.1 + rng.dirichlet(np.ones(form.resources), size)
        drawn = {
            "max_growth": uniform(0.9, 1.1, each) * (1 if form.essential else share),
            "half_saturation": spread(0.8, 1.25, each) * (share if form.essential else 0.7),
            "content": uniform(0.4, 1.6, each) * (share if form.essential else 1),
            "mortality": uniform(0.22, 0.28, size),
            "turnover": uniform(0.2, 1, form.resources),
            "supply": spread(0.4, 3, form.resources),
            "initial_resource": uniform(0.2, 2, form.resources),
        }
    elif form.kind == RICKER:
        drawn = {"rate": uniform(0.5, 3.5, size), "competition": competition}
    else:
        drawn = {"fecundity": spread(1.5, 60), "competition": competition}
        drawn |= {"crowding": spread(0.01, 1), "maturation": uniform(0.2, 0.95, size)}
        if form.kind == STAGE_FLOW:
            drawn["fecundity"] /= 4
            drawn |= {"juvenile_mortality": spread(0.05, 0.5), "adult_mortality": spread(0.1, 0.8)}
        else:
            drawn["settlement"] = uniform(0.4, 0.9, size)
            drawn["juvenile_survival"] = uniform(0.5, 0.95, size)
            drawn["adult_survival"] = uniform(0, 0.6, size)
    drawn["initial_density"] = spread(0.05, 1)
    # Few digits, so that a printed point can be typed again.
    return {name: np.round(value, 4).tolist() for name, value in drawn.items()}


def point_of(form, index):
    return draw(form, np.random.default_rng([index, *form.name.encode()]))


def model_file(form, folder):
    defaults = point_of(form, 0)
    lines = ["import numpy as np", f"species = {form.species}"]
    if form.stages > 1:
        lines += [f"stages = {form.stages}"]
    if form.resources:
        lines += [f"variables = {{'resource': {defaults.pop('initial_resource')}}}"]
        lines += [f"ESSENTIAL, LOGISTIC = {form.essential}, {form.logistic}"]
    file = folder / f"{form.name}.py"
    file.write_text("\n".join([*lines, f"parameters = {defaults}", EQUATIONS[form.kind]]))
    return file


# The reference. Its state x holds the logarithms of the densities, and then of the resources.

BLOCKS = 16
MAPS = RICKER, STAGE_MAP


@numba.njit(error_model="numpy", inline="always")
def log_rates(form, p, x, n, rate):
    """Fill in dx/dt, or a map's change of x. Parameter k is p[k, 0] or, if a matrix, p[k]."""
    kind, size, stages, resources, essential, logistic = form
    for i in range(len(x)):
        n[i] = np.exp(x[i])
    if kind == CHAIN:
        rate[0] = 1 - n[0] / p[3, 0, 0]
        for i in range(size - 1):
            clearance = p[0, 0, i] / (1 + p[1, 0, i] * n[i])
            rate[i] -= clearance * n[i + 1]
            rate[i + 1] = clearance * n[i] - p[2, 0, i]
    elif kind == CONSUMERS:
        for j in range(resources):
            fullness = n[size + j] / p[5, 0, j]
            rate[size + j] = p[4, 0, j] * (1 - fullness if logistic else 1 / fullness - 1)
        for i in range(size):
            # Growth is kept as its ratio to the scarcest resource's level, which may underflow.
            growth, ratio, scarcest = np.inf if essential else 0.0, 0.0, 0
            for j in range(resources):
                clearance = p[0, i, j] / (p[1, i, j] + n[size + j])
                if not essential:
                    growth += clearance * n[size + j]
                    rate[size + j] -= clearance * p[2, i, j] * n[i]
                elif clearance * n[size + j] < growth:
                    growth, ratio, scarcest = clearance * n[size + j], clearance, j
            for j in range(resources if essential else 0):
                rate[size + j] -= (
                    ratio * p[2, i, j] * np.exp(x[i] + x[size + scarcest] - x[size + j])
                )
            rate[i] = growth - p[3, 0, i]
    else:
        for i in range(size):
            first, last = i * stages, (i + 1) * stages - 1
            pressure = young = 0.0
            for j in range(size):
                pressure += p[1, i, j] * n[(j + 1) * stages - 1]
                young += n[j * stages]
            if kind == RICKER:
                rate[i] = p[0, 0, i] * (1 - pressure)
            elif kind == STAGE_FLOW:
                maturing, adults_each = (
                    p[3, 0, i] / (1 + p[2, 0, i] * young),
                    np.exp(x[last] - x[first]),
                )
                rate[first] = p[0, 0, i] * np.exp(-pressure) * adults_each - maturing - p[4, 0, i]
                rate[last] = maturing / adults_each - p[5, 0, i]
            else:
                middle, maturing = first + 1, p[5, 0, i] * p[3, 0, i]
                settling = p[4, 0, i] / (1 + p[2, 0, i] * young) * np.exp(x[first] - x[middle])
                rate[first] = np.log(p[0, 0, i]) - pressure + x[last] - x[first]
                rate[middle] = np.log(settling + p[5, 0, i] - maturing)
                rate[last] = np.log(maturing * np.exp(x[middle] - x[last]) + p[6, 0, i])


@numba.njit(error_model="numpy")
def advance(form, p, x, dt, steps, means, peaks):
    """Take `steps` steps in each block, of a map or of RK4. Note mean n and the highest x."""
    n, trial, rate, total = np.zeros(len(x)), np.zeros(len(x)), np.zeros(len(x)), np.zeros(len(x))
    is_map = form[0] in MAPS
    for block in range(BLOCKS):
        for step in range(steps):
            for i in range(len(x)):
                trial[i], total[i] = x[i], 0.0
            for stage in range(1 if is_map else 4):
                log_rates(form, p, trial, n, rate)
                if stage == 0:
                    # Weights that fade at a block's ends hide the unfinished turn of a cycle.
                    share = (step + 0.5) / steps
                    weight = 630 * (share * (1 - share)) ** 4 / steps
                    for i in range(len(x)):
                        means[block, i] += weight * n[i]
                        peaks[block, i] = max(peaks[block, i], x[i])
                for i in range(len(x)):
                    total[i] += (1, 2, 2, 1)[stage] * rate[i]
                    trial[i] = x[i] + (0.5, 0.5, 1.0, 0.0)[stage] * dt * rate[i]
            for i in range(len(x)):
                x[i] += total[i] if is_map else dt / 6 * total[i]


@dataclass
class Outcome:
    """Where a run ends up. NaN stands for what it cannot tell."""

    present: np.ndarray  #: (species,): 1 or 0.
    mean: np.ndarray  #: (species, stage)
    error: np.ndarray

    @property
    def is_known(self):
        return np.isfinite(self.present).all() and np.isfinite(self.mean + self.error).all()

    def contradicts(self, other, precision=PRECISION):
        allowed = STANDARD_ERRORS * np.hypot(self.error, other.error) + precision * self.mean
        gap = abs(self.mean - other.mean)
        return (abs(self.present - other.present) > 0).any() or (gap > allowed).any()

    def __str__(self):
        mean, error = (" ".join(f"{x:.7g}" for x in v.flat) for v in (self.mean, self.error))
        return f"present {self.present}, mean {mean}, error {error}"


def outcome_of_blocks(means, peaks):
    """Read (block, species, stage). A species whose peaks fall steadily, and far, is lost."""
    quarters = peaks.reshape(4, -1, *peaks.shape[1:]).max(axis=(1, 3))
    fall = np.where((np.diff(quarters, axis=0) < 0).all(axis=0), quarters[0] - quarters[-1], 0)
    lost = (fall > 5) & (quarters[-1] < -40)
    stays = (fall < 0.1) & (quarters.min(axis=0) > -25)
    means = np.where(lost[:, None], 0, means)
    mean, halves = means.mean(axis=0), means.reshape(2, -1, *means.shape[1:]).mean(axis=1)
    error = np.maximum(means.std(axis=0, ddof=1) / BLOCKS**0.5, abs(halves[0] - halves[1]) / 2)
    # How far a steady drift has yet to go cannot be told from its scatter.
    drifts = (abs(np.sign(np.diff(means, axis=0)).sum(axis=0)) == BLOCKS - 1) & (
        error > 1e-8 * mean
    )
    if drifts.any() or not (lost | stays).all() or (error > 0.05 * mean).any():
        mean = np.full_like(mean, np.nan)
    return Outcome(np.select([lost, stays], [0, 1], np.nan), mean, error)


def long_run(form, point, dt, nudge, shortest):
    """Double a run's length until its second half tells the outcome, at most 6 times."""
    p = np.zeros((len(point), 4, 4))
    for table, value in zip(p, map(np.atleast_2d, point.values()), strict=True):
        table[: len(value), : value.shape[1]] = value
    x = np.log(
        [*np.repeat(point["initial_density"], form.stages), *point.get("initial_resource", [])]
    )
    x += 1e-9 * np.random.default_rng(nudge).normal(size=len(x)) * (nudge > 0)
    shape = BLOCKS, form.species, form.stages
    for doubling in range(-1, 7):
        length = shortest * 2 ** max(doubling, 0)
        steps = round(length / BLOCKS * (10 if form.kind in MAPS else 1 / dt))
        means, peaks = np.zeros((BLOCKS, len(x))), np.full((BLOCKS, len(x)), -np.inf)
        advance(tuple(map(int, vars(form).values())), p, x, dt, steps, means, peaks)
        if not np.isfinite(x).all():
            return Outcome(np.full(form.species, np.nan), *np.full((2, *shape[1:]), np.nan))
        blocks = (each[:, : form.species * form.stages].reshape(shape) for each in (means, peaks))
        found = outcome_of_blocks(*blocks)
        wanted = 1e-2 if doubling >= 3 else 1e-7
        if doubling >= 0 and found.is_known and (found.error <= wanted * found.mean).all():
            break
    return found


def plain_runs(form, point, thorough):
    """Vary the step, and the start in its ninth digit, which a sound outcome does not notice."""
    if thorough:
        steps = [0.05] * 6 + [0.025, 0.0125]
        return [long_run(form, point, dt, nudge, 8000) for nudge, dt in enumerate(steps)]
    return [long_run(form, point, dt, nudge, 2000) for nudge, dt in enumerate([0.1, 0.05])]


def consensus(runs):
    """Pool runs, or return None if one cannot tell or two disagree."""
    if not all(run.is_known for run in runs):
        return None
    if any(one.contradicts(other, 1e-3) for one in runs for other in runs):
        return None
    means, errors = np.array([run.mean for run in runs]), np.array([run.error for run in runs])
    error = np.maximum(np.sqrt((errors**2).mean(axis=0)), means.std(axis=0, ddof=1))
    return Outcome(runs[0].present, means.mean(axis=0), error / len(runs) ** 0.5)


def stored_runs(form, point, thorough, folder):
    """Keep runs in `folder`, under the point and the code that computed them."""
    code = log_rates.py_func, advance.py_func, outcome_of_blocks, long_run, plain_runs
    key = repr([form, point, thorough, BLOCKS, *map(inspect.getsource, code)])
    file = folder / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.npz"
    if not file.exists():
        runs = plain_runs(form, point, thorough)
        np.savez(file, **{name: [vars(run)[name] for run in runs] for name in vars(runs[0])})
    with np.load(file) as stored:
        return [Outcome(*run) for run in zip(*stored.values(), strict=True)]


# The comparison.


def judge(answer, runs_of):
    """Give the verdict on a confident answer, and the runs on which it rests."""
    for thorough in (False, True):
        runs = runs_of(thorough)
        if (agreed := consensus(runs)) and not agreed.contradicts(answer):
            return RIGHT, [agreed]
    if agreed:
        return WRONG, [agreed]
    # Where the runs differ or cannot tell all, the answer must still fit what one of them tells.
    return (WRONG if all(run.contradicts(answer) for run in runs) else UNDECIDED), runs


def engine_answers(form, points, folder):
    """Yield each point's status and outcome."""
    columns = {name: [point[name] for point in points] for name in points[0]}
    study = {"model": str(model_file(form, folder)), "points": columns, "figures": []}
    with warnings.catch_warnings(action="ignore"):  # Failed points are counted.
        data = niche_pipeline.sweep(study | {"outputs": ["mean_density", "mean_density_error"]})
    names = dict(zip(data.status.flag_values, data.status.flag_meanings.split(), strict=True))
    for row in (data.isel(point=index) for index in range(len(points))):
        mean, error = (
            row[name].values.reshape(form.species, form.stages)
            for name in ("mean_density", "mean_density_error")
        )
        # A mean without an error claims to be exact.
        yield names[int(row.status)], Outcome(row.present.values, mean, np.nan_to_num(error))


def check(forms, count, folder):
    """Judge `count` points, shared among `forms`. Return the counts, and notes on the doubtful."""
    counts, notes = Counter(dict.fromkeys(VERDICTS, 0)), []
    for place, form in enumerate(forms[:count]):
        points = [point_of(form, index) for index in range(len(range(place, count, len(forms))))]
        for index, (status, answer) in enumerate(engine_answers(form, points, folder)):
            point, verdict, runs = points[index], FLAGGED, []
            if status in CONFIDENT and answer.is_known:
                verdict, runs = judge(
                    answer, lambda how, at=(form, point): stored_runs(*at, how, folder)
                )
            # So wide an error would let any mean pass.
            if verdict == RIGHT and (answer.error > 0.1 * answer.mean).any():
                verdict = FLAGGED
            counts[verdict] += 1
            if verdict != RIGHT:
                lines = [f"{verdict}: {form.name}.py, point {index}: {point}"]
                lines += [f"engine ({status}): {answer}"]
                lines += [
                    f"plain: {run}" for run in runs or stored_runs(form, point, False, folder)
                ]
                notes.append("\n  ".join(lines))
    return counts, notes


def summary(family, counts):
    return f"{family}: " + ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS)


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in [*FAMILIES, "all"] or not sys.argv[2].isdigit():
        sys.exit(f"Usage: python {sys.argv[0]} {'|'.join(FAMILIES)}|all COUNT")
    kept = Path(tempfile.gettempdir()) / "niche_pipeline_random_models"
    kept.mkdir(exist_ok=True, mode=0o700)
    print(f"The model files and references are in {kept}.")
    for family in FAMILIES if sys.argv[1] == "all" else sys.argv[1:2]:
        counts, notes = check(FAMILIES[family], int(sys.argv[2]), kept)
        print(*notes, summary(family, counts), sep="\n", flush=True)
