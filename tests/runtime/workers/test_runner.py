from concurrent.futures import Future
from types import SimpleNamespace

from regamut.runtime.workers.child_process import Outcome
from regamut.runtime.workers.runner import run_all


def test_tasks_in_flight_are_bounded_and_a_crashed_one_is_tried_again_alone():
    flying, crowds = set(), []

    def submit(function, task):
        flying.add(future := Future())
        crowds.append(len(flying))
        future.set_result(Outcome(task, crashed=task == 7 and len(flying) > 1))
        return future

    def outcome(future):
        flying.remove(future)
        return future.result()

    runner = SimpleNamespace(workers=lambda: 3, submit=submit, outcome=outcome)
    done = list(run_all(runner, None, range(100)))
    assert sorted(task for task, outcome in done if not outcome.crashed) == list(range(100))
    assert (max(crowds), done[-1][0]) == (6, 7)
