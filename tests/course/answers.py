"""Right answers that are written otherwise than the lessons' own."""

RIGHT = {
    "count_iterations": [
        "return [chosen.count(i) for i in range(count)]",
        "return (np.asarray(chosen)[:, None] == np.arange(count)).sum(axis=0)",
        "counts = np.zeros(count)\nfor i in chosen:\n    counts[i] += 1\nreturn tuple(counts)",
    ],
    "lowest_total": [
        "return (np.array(first) + np.array(second)[::-1]).min()",
        "return min(a + b for a, b in zip(first, reversed(second)))",
        "return min(a + b for i, a in enumerate(first) for b in second[: len(first) - i])",
    ],
    "smallest_distance": [
        "from scipy.spatial.distance import pdist\nreturn pdist(x.reshape(-1, 2)).min()",
        "import itertools, math\npairs = itertools.combinations(zip(x[::2], x[1::2]), 2)\n"
        "return min(math.dist(*pair) for pair in pairs)",
        "z = x[::2] + 1j * x[1::2]\nreturn np.sort(abs(z[:, None] - z), axis=1)[:, 1].min()",
    ],
    "one_turn": [
        "points = np.tile(context, (len(trials), 1))\npoints[:, group] = trials\n"
        "best = points[f(points).argmin()]\nreturn best if f(best) < f(context) else context",
        "points = [context.copy() for _ in trials]\nfor point, trial in zip(points, trials):\n"
        "    point[group] = trial\nreturn min([context, *points], key=f)",
        "best = context.copy()\nfor trial in trials[::-1]:\n    point = best.copy()\n"
        "    point[group] = trial\n    best = point if f(point) < f(best) else best\n"
        "return list(best)",
    ],
    "greedy": [
        "rows, split = [list(row) for row in gains], [0] * len(gains)\nwhile sum(split) < budget:\n"
        "    i = max(range(len(rows)), key=lambda i: rows[i][0])\n    rows[i].pop(0)\n"
        "    split[i] += 1\nreturn split",
        "split = np.zeros(len(gains), int)\nfor _ in range(budget):\n"
        "    split[gains[np.arange(len(gains)), split].argmax()] += 1\nreturn split",
        "split = np.zeros(len(gains))\nfor _ in range(budget):\n    i = gains[:, 0].argmax()\n"
        "    gains[i] = np.roll(gains[i], -1)\n    split[i] += 1\nreturn split",
    ],
    "new_estimate": [
        "promise = np.clip(improvements, 0, None).max() + np.std(improvements, ddof=1)\n"
        "return estimate + (1 - alpha) * (promise - estimate)",
        "import statistics\n"
        "news = max(0, *improvements) + statistics.stdev(improvements.tolist())\n"
        "return alpha * estimate + news - alpha * news",
        "improvements.sort()\nsquares = ((improvements - improvements.mean()) ** 2).sum()\n"
        "spread = (squares / (len(improvements) - 1)) ** 0.5\n"
        "return np.average([estimate, max(improvements[-1], 0) + spread], "
        "weights=[alpha, 1 - alpha])",
    ],
    "de_step": [
        "a, b, c = population[donors.T]\ntrials = np.where(crossed, a + (b - c) / 2, population)\n"
        "won = f(trials) <= f(population)\npopulation[won] = trials[won]\nreturn population",
        "for i, (a, b, c) in enumerate(donors):\n"
        "    mutant = population[a] + 0.5 * (population[b] - population[c])\n"
        "    trial = np.where(crossed[i], mutant, population[i])\n"
        "    if f(trial) <= f(population[i]):\n        population[i] = trial\nreturn population",
        "mutants = [population[a] + 0.5 * (population[b] - population[c]) for a, b, c in donors]\n"
        "trials = crossed * mutants + ~crossed * population\n"
        "return [min(pair, key=f) for pair in zip(trials, population)]",
    ],
    "memory_weights": [
        "return [(1 - alpha) * alpha**age for age in range(count)]",
        "return np.cumprod([1 - alpha] + [alpha] * (count - 1))",
        "return -np.diff(alpha ** np.arange(count + 1.0))",
    ],
    "turn_lengths": [
        "import itertools\nreturn [len(list(turn)) for _, turn in itertools.groupby(chosen)]",
        "return np.diff([-1, *np.flatnonzero(np.diff(chosen)), len(chosen) - 1])",
        "return np.bincount(np.cumsum(np.diff(chosen, prepend=chosen[0]) != 0))",
    ],
    "cbcc1": [
        "order = []\nwhile len(order) < turns:\n    order += range(len(gains))\n"
        "    sums = [row[: order.count(i)].sum() for i, row in enumerate(gains)]\n"
        "    order.append(np.argmax(sums))\nreturn order[:turns]",
        "done, order = np.zeros(len(gains), int), []\nfor turn in range(turns):\n"
        "    i = turn % (len(gains) + 1)\n    if i == len(gains):\n"
        "        i = gains.cumsum(axis=1)[np.arange(i), done - 1].argmax()\n"
        "    done[i] += 1\n    order.append(i)\nreturn np.array(order)",
        "return allocation.replay(allocation.CBCC1(activation=1), gains, turns)",
    ],
    "verdict": [
        "d = cohens_d(values, reference)\nif values.mean() < 1e-9 and reference.mean() < 1e-9:\n"
        "    return 'similar'\n"
        "return 'worse' if d >= 0.2 else 'better' if d <= -0.2 else 'similar'",
        "gap, noise = values.mean() - reference.mean(), np.hypot(values.std(), reference.std())\n"
        "if abs(gap) < 0.2 * noise / 2**0.5 or max(values.mean(), reference.mean()) < 1e-9:\n"
        "    return 'Similar'\nreturn ['Worse', 'Better'][int(gap < 0)]",
        "solved = all(np.mean(runs) < 1e-9 for runs in (values, reference))\n"
        "d = 0 if solved else cohens_d(reference, values)\n"
        "return np.select([d > 0.2, d < -0.2], ['better', 'worse'], 'similar')",
    ],
    "interact": [
        "start = f(x)\nx[i] += 1\nfirst = f(x)\nx[j] += 1\nboth = f(x)\nx[i] -= 1\nsecond = f(x)\n"
        "size = max(map(abs, [start, first, second, both]))\n"
        "return abs((first - start) - (both - second)) > 1e-12 * size",
        "unit = np.eye(len(x))\n"
        "values = np.array([f(x + a * unit[i] + b * unit[j]) for a in (0, 1) for b in (0, 1)])\n"
        "return abs(values @ [1, -1, -1, 1]) > abs(values).max() / 1e12",
        "def at(*moved):\n    return f(x + np.isin(range(len(x)), moved))\n"
        "limit = 1e-12 * max(abs(at(*moved)) for moved in [(), (i,), (j,), (i, j)])\n"
        "return not np.isclose(at(i) - at(), at(i, j) - at(j), rtol=0, atol=limit)",
    ],
    "success_rate": [
        "if not gains:\n    return 1\n"
        "return memory * success_rate(gains[:-1], memory) + (1 - memory) * bool(gains[-1])",
        "weights = memory ** np.arange(len(gains))[::-1]\n"
        "return 1 - (1 - memory) * weights @ (np.array(gains) == 0)",
        "rate = 1\nwhile gains:\n    rate += (1 - memory) * (np.sign(gains.pop(0)) - rate)\n"
        "return rate",
    ],
    "owners": [
        "return [max((i for i, group in enumerate(groups) if k in group), key=gains.__getitem__)\n"
        "        for k in range(dim)]",
        "owner = np.zeros(dim)\nfor i in np.argsort(gains):\n    owner[groups[i]] = i\n"
        "return owner",
        "held = np.array([np.isin(range(dim), group) for group in groups])\n"
        "return np.where(held, np.c_[gains], -1).argmax(axis=0)",
    ],
    "Patrol": [
        "def choose(self):\n    own = super().choose()\n"
        "    patrols = self.iteration >= self.count and not self.iteration % 5\n"
        "    return int(np.argmax(self.iteration - self.last_run)) if patrols else own",
        "def choose(self):\n    if self.iteration < self.count:\n        return self.iteration\n"
        "    return (self.estimates if self.iteration % 5 else -self.last_run).argmax()",
        "def choose(self):\n    if self.iteration % 5 or self.iteration < self.count:\n"
        "        return super().choose()\n"
        "    return min(range(self.count), key=self.last_run.__getitem__)",
    ],
    "Challenger": [
        "spread = 'gains'\ndef choose(self):\n"
        "    return self.iteration if self.iteration < self.count else self.estimates.argmax()\n"
        "def update(self, outcome):\n    self.estimates[outcome.subproblem] *= 0.5\n"
        "    self.estimates[outcome.subproblem] += outcome.contribution + outcome.spread",
        "def choose(self):\n    if self.iteration % 2:\n        return self.estimates.argmax()\n"
        "    return self.iteration // 2 % self.count\n"
        "def update(self, outcome):\n    self.estimates[outcome.subproblem] *= 0.95\n"
        "    self.estimates[outcome.subproblem] += outcome.contribution",
        "def choose(self):\n    if self.rng.random() < 0.2:\n"
        "        return self.rng.integers(self.count)\n    return self.estimates.argmax()\n"
        "def update(self, outcome):\n    old = self.estimates[outcome.subproblem]\n"
        "    self.estimates[outcome.subproblem] = max(0.9 * old, outcome.contribution)",
    ],
}
