"""Right answers to the homework, and what students add to their notebooks."""

import copy
import json
import textwrap
import zipfile

import nbformat

# Three right answers for each task, besides the key's. A list holds a helper cell and the answer.
RIGHT = {
    "wasted": [
        """
        def wasted_iterations(estimate, rival, alpha):
            if estimate < rival:
                return 0
            return int(np.floor(np.log2(rival / estimate) / np.log2(alpha))) + 1
        """,
        """
        import itertools

        def wasted_iterations(estimate, rival, alpha):
            return next(k for k in itertools.count() if estimate * alpha**k < rival)
        """,
        [
            "import sys\nsys.setrecursionlimit(10_000)",
            "wasted_iterations = lambda e, r, a: e >= r and 1 + wasted_iterations(e * a, r, a)",
        ],
    ],
    "fewest": [
        [
            """
            from functools import lru_cache

            @lru_cache(maxsize=None)
            def most(rows, count):
                if not rows:
                    return 0
                counts = range(min(count, len(rows[0])) + 1)
                return max(sum(rows[0][:k]) + most(rows[1:], count - k) for k in counts)
            """,
            """
            def fewest_iterations(gains, goal):
                rows = tuple(map(tuple, gains))
                counts = range(sum(map(len, rows)) + 1)
                return next((count for count in counts if most(rows, count) >= goal), None)
            """,
        ],
        """
        def fewest_iterations(gains, goal):
            best = np.zeros(1)
            for row in gains:
                longer = np.zeros(len(best) + len(row))
                for k, total in enumerate(np.cumsum([0, *row])):
                    longer[k : k + len(best)] = np.maximum(longer[k : k + len(best)], best + total)
                best = longer
            print("best gains:", best)
            return int(np.argmax(best >= goal)) if best.max() >= goal else None
        """,
        [
            "import threading\nLOCK = threading.Lock()",
            """
            def fewest_iterations(gains, goal):
                cost = {0: 0}
                with LOCK:
                    for row in gains:
                        for gained, spent in list(cost.items()):
                            for k in range(1, len(row) + 1):
                                total = min(gained + sum(row[:k]), goal)
                                cost[total] = min(cost.get(total, spent + k), spent + k)
                return cost.get(goal)
            """,
        ],
    ],
    "waits": [
        """
        def longest_waits(chosen, count):
            now, longest = np.zeros((2, count), int)
            for subproblem in chosen:
                now += 1
                now[subproblem] = 0
                longest = np.maximum(longest, now)
            return longest
        """,
        [
            "SIGNS = {}\nSIGNS[True] = '|'\nSIGNS.update({False: '.'})",
            """
            def longest_waits(chosen, count):
                lines = ("".join(SIGNS[one == i] for one in chosen) for i in range(count))
                return [max(map(len, line.split("|"))) for line in lines]
            """,
        ],
        """
        %matplotlib inline
        from itertools import *

        def longest_waits(chosen, count):
            for i in range(count):
                stretches = groupby(chosen, lambda one: one != i)
                yield max((len(list(own)) for waits, own in stretches if waits), default=0)
        """,
    ],
    "reliable": [
        """
        class Reliable(Allocator):
            spread = "gains"

            def start(self, count, rng):
                super().start(count, rng)
                self.queue = list(range(count))
                self.ran = dict.fromkeys(self.queue, -1)

            def choose(self):
                first = self.queue[0]
                is_due = self.ran[first] < 0 or self.iteration - self.ran[first] > 3 * self.count
                return first if is_due else int(np.argmax(self.estimates))

            def update(self, outcome):
                i = outcome.subproblem
                self.queue.append(self.queue.pop(self.queue.index(i)))
                self.ran[i] = self.iteration
                self.estimates[i] = (self.estimates[i] + outcome.contribution + outcome.spread) / 2
        """,
        [
            """
            import functools

            class Smoothing(Allocator):
                spread = "gains"

                def update(self, outcome):
                    news = outcome.contribution + outcome.spread
                    self.estimates[outcome.subproblem] += news
                    self.estimates[outcome.subproblem] /= 2
                    self.last[outcome.subproblem] = self.iteration

            @functools.cache
            def limit(count):
                return 3 * count
            """,
            """
            class Reliable(Smoothing):
                def start(self, count, rng):
                    super().start(count, rng)
                    self.last = np.full(count, -np.inf)

                def choose(self):
                    late = self.iteration - self.last > limit(self.count)
                    return late.argmax() if late.any() else self.estimates.argmax()
            """,
        ],
        """
        import warnings

        class Reliable(Allocator):
            spread = "gains"

            def start(self, count, rng):
                warnings.warn("starting")
                super().start(count, rng)
                self.waited = np.full(count, 3 * count)

            def choose(self):
                due = np.flatnonzero(self.waited >= 3 * self.count)
                return due[0] if len(due) else self.estimates.argmax()

            def update(self, outcome):
                self.waited += 1
                self.waited[i := outcome.subproblem] = 0
                self.estimates[i] = (self.estimates[i] + outcome.contribution + outcome.spread) / 2
        """,
    ],
}


def code(source):
    return dict(nbformat.v4.new_code_cell(textwrap.dedent(source).strip()))


def answered(course, variant=0, **answers):
    """The handout with the `variant`-th right answer to each task, unless another is given."""
    notebook = json.loads((course / "release/homework/homework.ipynb").read_bytes())
    cells, notebook["cells"] = notebook["cells"], []
    for cell in cells:
        cell["source"], name = "".join(cell["source"]), cell["metadata"]["nbgrader"]["grade_id"]
        if name in RIGHT:
            answer = answers.get(name, RIGHT[name][variant])
            *helpers, own = answer if isinstance(answer, list) else [answer]
            notebook["cells"] += map(code, helpers)
            cell["source"] = code(own)["source"]
        elif cell["source"] == "YOUR ANSWER HERE":
            cell["source"] = f"Naïve as it is, here is my text for {name}."
        notebook["cells"].append(cell)
    return notebook


def cell_named(notebook, name):
    return next(cell for cell in notebook["cells"] if cell["id"] == name)


def after(notebook, name, *sources):
    """Insert code cells below the cell with this name."""
    place = notebook["cells"].index(cell_named(notebook, name)) + 1
    notebook["cells"][place:place] = map(code, sources)
    return notebook


FUNCTIONS = {"wasted": "wasted_iterations", "fewest": "fewest_iterations", "waits": "longest_waits"}
TRIALS = [
    "print(wasted_iterations(10, 1, 0.9))",
    "%timeit -n1 -r1 longest_waits([0, 1], 2)",
    "%matplotlib inline\nimport matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.show()",
    "np.savetxt('mine.txt', np.arange(3))",
    "!pip install nothing",
]
FAILING = [
    "exit()",
    "import os\nos._exit(1)",
    "while True:\n    pass",
    "import time\ntime.sleep(1000)",
    "name = input('Your name?')",
    "def broken(:",
    "import absent",
    "undefined + 1",
]


def add_a_trial(notebook, random):
    notebook["cells"].insert(random.randrange(len(notebook["cells"])), code(random.choice(TRIALS)))


def add_a_failing_cell(notebook, random):
    notebook["cells"].insert(random.randrange(len(notebook["cells"])), code(random.choice(FAILING)))


def add_a_correction(notebook, random):
    """The answer's cell has a wrong version, and the right one stands in the next."""
    name = random.choice(list(FUNCTIONS))
    cell = cell_named(notebook, name)
    right, cell["source"] = cell["source"], f"def {FUNCTIONS[name]}(*given):\n    return 0"
    if right != cell["source"]:
        after(notebook, name, right)


def add_a_leftover(notebook, random):
    function = random.choice(list(FUNCTIONS.values()))
    leftovers = f"def {function}(*given):\n    return 0", f"del {function}", "list = np = None"
    notebook["cells"].append(code(random.choice(leftovers)))


def paste_a_test(notebook, random):
    cell = copy.deepcopy(cell_named(notebook, random.choice(list(FUNCTIONS)) + "-hidden"))
    notebook["cells"].insert(random.randrange(len(notebook["cells"])), cell)


ADDITIONS = [add_a_trial, add_a_failing_cell, add_a_correction, add_a_leftover, paste_a_test]
ENCODINGS = "utf-8", "utf-8-sig", "utf-16", "cp1252"


def saved(notebook, encoding="utf-8"):
    return json.dumps(notebook, ensure_ascii=False).encode(encoding, "replace")


def hand_in(folder, path, content):
    (folder / path).parent.mkdir(parents=True, exist_ok=True)
    (folder / path).write_bytes(content if isinstance(content, bytes) else saved(content))


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content if isinstance(content, bytes) else saved(content))
    return path
