import gc
import time
from concurrent.futures import ThreadPoolExecutor

from fcracc.course.grading.statements import parse


def test_answers_are_parsed_on_several_threads_at_once():
    def let_another_thread_run(phase, info):
        time.sleep(1e-4)

    sources, thresholds = (
        ["f(" * depth + ")" * depth for depth in range(20, 60)],
        gc.get_threshold(),
    )
    gc.set_threshold(20, 10**6)
    gc.callbacks.append(let_another_thread_run)
    try:
        with ThreadPoolExecutor(4) as pool:
            trees = list(pool.map(parse, sources))
    finally:
        gc.callbacks.remove(let_another_thread_run)
        gc.set_threshold(*thresholds)
    assert [len(tree.body) for tree in trees] == [1] * 40
