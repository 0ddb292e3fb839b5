"""Kill a kernel when the process that started it ends, however that ends.

A kernel watches its parent from a thread, which cannot run during a compiled loop. This script is
a process of its own: `python guard.py PID FOLDER` waits until the pipe on its standard input
closes, which the system does even for a killed parent. It imports nothing of carga, to start fast.
"""

import shutil
import signal
import sys
from contextlib import suppress

import psutil


def kill_tree(root: psutil.Process) -> None:
    """Kill a process and its descendants. psutil detects a reused process id."""
    with suppress(psutil.NoSuchProcess):
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(psutil.NoSuchProcess):
        kernel = psutil.Process(int(sys.argv[1]))
        sys.stdin.read()
        kill_tree(kernel)
    sys.stdin.read()  # Even if the kernel is gone already, our parent may need its log.
    shutil.rmtree(sys.argv[2], ignore_errors=True)
