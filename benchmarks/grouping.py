"""What DG2 and RDG3 find on the 35 benchmarks."""

import fcracc
from fcracc.decomposition import DG2, RDG3, Ideal, Structure, decompose, grouping_accuracy


def as_sets(structure: Structure) -> set[frozenset[int]]:
    return {frozenset(group.tolist()) for group in structure.groups}


if __name__ == "__main__":
    print("| Function | DG2 accuracy | groups | RDG3 accuracy | groups | RDG3 evaluations |")
    print("|---" * 6 + "|")
    for name in fcracc.PROBLEMS:
        problem, cells = fcracc.get_problem(name), [name]
        true = as_sets(decompose(problem, Ideal())[0])
        for method in DG2(), RDG3():
            found, spent = decompose(problem, method)
            accuracy = grouping_accuracy(problem, found)
            cells += [f"{accuracy:.2%}", f"{len(true & as_sets(found))}/{len(true)}"]
        print(f"| {' | '.join(cells)} | {spent:,} |", flush=True)
