"""`python -m tests.benchmarks.verify [FLAGS]` times the whole command, and each of its checks.

It reads the portal that the environment names, such as one that `tests.benchmarks.year` filled.
"""

import resource
import subprocess
import sys
from time import perf_counter

if __name__ == "__main__":
    command = [sys.executable, "-u", "manage.py", "verify", *sys.argv[1:]]
    started = last = perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as verify:
        for line in verify.stdout:
            print(f"{perf_counter() - last:6.1f} s  {line}", end="", flush=True)
            last = perf_counter()
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        f"verify: {perf_counter() - started:.1f} s, with {used.ru_utime + used.ru_stime:.1f} s on "
        f"the processors, PostgreSQL's apart; its largest process {used.ru_maxrss // 1024} MB"
    )
    sys.exit(verify.returncode)
