"""The simulated GPUs."""

import ctypes
import multiprocessing
import os
import subprocess
import sys
import tempfile
import warnings

import solovay
from check import M89, M127, raises, run_all, same

QUICKLY = {"backend": "cuda", "rounds": 2, "sieve": 0, "verify": "none"}


def test_listing():
    same([d.device for d in solovay.devices() if d.backend == "cuda" and d.usable], [0, 1])


def test_answers():
    same(solovay.is_prime([M89, 2**67 - 1, M127], **QUICKLY), [True, False, True])
    same(solovay.is_prime([M89, 2**67 - 1], device=[1], **QUICKLY), [True, False])
    same(solovay.powmod([2, 3], 1000, M89, backend="cuda"), [pow(2, 1000, M89), pow(3, 1000, M89)])
    with raises(solovay.Error):
        solovay.is_prime(M89, device=7)


def test_a_gpu_stays_open():
    """The simulator adds to its report whenever a GPU is closed."""
    with tempfile.NamedTemporaryFile() as report:
        os.environ["GPUSIM_REPORT"] = report.name
        for method in ("miller-rabin", "fermat"):
            same(solovay.is_prime(M89, method=method, **QUICKLY), True)
        same(report.read(), b"")
        solovay.devices()
        assert report.read()
        del os.environ["GPUSIM_REPORT"]


def gpus_held():
    driver = ctypes.CDLL("libcuda.so.1")
    flags, active = ctypes.c_uint(), ctypes.c_int()
    held = []
    for number in (0, 1):
        driver.cuDevicePrimaryCtxGetState(number, ctypes.byref(flags), ctypes.byref(active))
        held.append(active.value)
    return held


def test_closing_lets_go():
    solovay.close()
    same(solovay.is_prime(M89, device=1, **QUICKLY), True)
    same(gpus_held(), [0, 1])
    same(solovay.is_prime(M89, **QUICKLY), True)
    same(gpus_held(), [1, 1])
    solovay.close()
    same(gpus_held(), [0, 0])


def test_a_failed_call_lets_go():
    """Even while its exception, and so its frames, are kept."""
    solovay.close()
    os.environ["GPUSIM_FAULT"] = "fail:*"
    try:
        solovay.is_prime(M89, **QUICKLY)
        held = None
    except solovay.MismatchError:
        held = gpus_held()
    del os.environ["GPUSIM_FAULT"]
    same(held, [0, 0])


def test_a_faulty_gpu_is_dropped():
    os.environ.update(GPUSIM_FAULT="fail:*", SOLOVAY_GPU_AFTER="0")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        same(solovay.is_prime([M89, 2**67 - 1], device=0), [True, False])
    del os.environ["GPUSIM_FAULT"], os.environ["SOLOVAY_GPU_AFTER"]
    same(["GPU 0 (simulated GPU 0)" in str(warning.message) for warning in caught], [True])
    solovay.close()


def test_the_driver_can_be_left_alone():
    """A process that never loads the driver can fork children that use a GPU."""
    script = """import solovay
assert solovay.is_prime(97) and solovay.is_prime(2**89 - 1, device="none")
assert "libcuda" not in open("/proc/self/maps").read()"""
    env = {**os.environ, "SOLOVAY_GPU_AFTER": "0"}
    subprocess.run([sys.executable, "-B", "-c", script], env=env, check=True)


def test_a_forked_child_has_the_cpu():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        same(pool.apply(solovay.is_prime, (M127,)), True)
        with raises(solovay.BackendError, "forked"):
            pool.apply(solovay.is_prime, (M127,), QUICKLY)
    same(solovay.is_prime(M89, **QUICKLY), True)


run_all(globals())
