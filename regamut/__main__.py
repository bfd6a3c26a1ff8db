"""What the command sets up before its slow imports."""

import gc
import os
import sys
from typing import NoReturn


def main() -> NoReturn:
    # Our matrices are tiny, and OpenBLAS's idle threads spin on the cores that the kernels need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage: looking through them is a fifth of start-up.
    gc.set_threshold(200_000)
    if sys.argv[1:2] == ["convert"] and sys.argv[2:]:
        from regamut.runtime import head_start, threads

        if threads.thread_count() > 1:
            head_start.start(sys.argv[2])
    from regamut import cli

    cli.main()


if __name__ == "__main__":
    main()
