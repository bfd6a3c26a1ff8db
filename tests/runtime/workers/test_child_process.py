import os

from regamut.runtime.workers.process_pool import Processes


def test_a_task_finds_an_empty_standard_input_and_not_the_pipe_of_requests():
    """A thread that waits on descriptor 0 hangs the import of NumPy on Windows."""
    processes = Processes()
    try:
        assert os.path.samestat(processes.run(os.stat, 0).value, os.stat(os.devnull))  # noqa: PTH116
        assert processes.run(abs, -3).value == 3
    finally:
        processes.end_idle()
