import signal
import subprocess
import sys
import time

import pytest

SCRIPT = """
import signal, warnings, numpy as np, scaffold_lib as sl
signal.signal(signal.SIGINT, signal.default_int_handler)
warnings.simplefilter("ignore")
X = np.random.default_rng(0).normal(size=(300, 10))
H = sl.scaffolds.knn_mst(X, 4)
def run(endless):
    {call}
run(False)
print("compiled", flush=True)
run(True)
"""


@pytest.mark.parametrize(
    "call",
    [
        "sl.solve(X, H, k=5, method='dp', time_limit=None if endless else 0.3)",
        "sl.solve(X, H, k=5, method='bound', time_limit=None if endless else 0.3)",
        "sl.solve(X, H, k=5, method='prices', time_limit=None if endless else 0.3)",
        "sl.sample_posterior(X, sl.NGGP(), guide=H, warmup=10**9 * endless, sweeps=1, seed=0)",
    ],
)
@pytest.mark.slow
def test_ctrl_c_interrupts_an_endless_run(call):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SCRIPT.format(call=call)], **pipes) as process:
        try:
            assert process.stdout.readline() == "compiled\n"
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=120)[1].strip().endswith("KeyboardInterrupt")
        finally:
            process.kill()
