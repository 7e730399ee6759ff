"""`python faulty_run.py PIPELINE FAULT STEP SECONDS`: `kedro run`, with a fault soon after its STEP-th file operation.

`kill` ends the process SECONDS later. `full` lets no file grow past a few bytes from then on, as a full disk would.
"""

import os
import resource
import signal
import sys
import threading

from stlf_pipeline.__main__ import main

pipeline, fault, step, seconds = sys.argv[1], sys.argv[2], int(sys.argv[3]), float(sys.argv[4])
steps = 0


def on_event(event, arguments):
    global steps
    if event in ("open", "os.rename", "os.remove") and ".draft" in str(arguments[0]):
        steps += 1
        if steps == step and fault == "kill":
            threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGKILL)).start()
        elif steps == step:
            resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))


sys.addaudithook(on_event)
sys.argv[1:] = ["--pipelines", pipeline]
try:
    main()
finally:
    print(f"steps: {steps}")
