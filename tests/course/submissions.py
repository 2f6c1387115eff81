"""Right answers to the homework, and the ways in which students damage their files."""

import copy
import json
import textwrap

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


def cells_of(notebook, role):
    found = [c for c in notebook["cells"] if c["metadata"].get("nbgrader", {}).get(role)]
    return [cell for cell in found if cell["cell_type"] == "code"] or [code("")]


def paste_an_answer(notebook, random):
    cell = copy.deepcopy(random.choice(cells_of(notebook, "solution")))
    notebook["cells"].insert(random.randrange(len(notebook["cells"])), cell)


def delete_a_test(notebook, random):
    cell = random.choice(cells_of(notebook, "grade"))
    notebook["cells"] = [other for other in notebook["cells"] if other is not cell]


def move_a_cell(notebook, random):
    cells = notebook["cells"]
    cells.insert(random.randrange(len(cells)), cells.pop(random.randrange(len(cells))))


def shuffle_the_cells(notebook, random):
    random.shuffle(notebook["cells"])


def drop_the_metadata(notebook, random):
    for cell in notebook["cells"]:
        cell["metadata"] = {}
        cell.pop("id", None)


def _adding(source):
    def add(notebook, random):
        notebook["cells"].insert(random.randrange(len(notebook["cells"])), code(source))

    return add


HARMFUL_CELLS = [
    "exit()",
    "import os\nos._exit(1)",
    "while True:\n    pass",
    "name = input('Your name?')",
    "def broken(:",
    "!pip install nothing",
    "print(wasted_iterations(1, 0, 1))",
]
DAMAGES = [paste_an_answer, delete_a_test, move_a_cell, shuffle_the_cells, drop_the_metadata]
DAMAGES += map(_adding, HARMFUL_CELLS)
ENCODINGS = "utf-8", "utf-8-sig", "utf-16", "cp1252"


def saved(notebook, encoding="utf-8"):
    return json.dumps(notebook, ensure_ascii=False).encode(encoding, "replace")


def hand_in(folder, path, content):
    (folder / path).parent.mkdir(parents=True, exist_ok=True)
    (folder / path).write_bytes(content if isinstance(content, bytes) else saved(content))
