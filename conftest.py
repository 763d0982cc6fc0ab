"""The tests run a process a core, so linear algebra is to take one thread in each."""

import os

os.environ.setdefault("OMP_NUM_THREADS", "1")
