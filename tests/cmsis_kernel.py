"""Runs a real CMSIS-DSP biquad kernel, in a process of its own.

The cmsisdsp package is built with -ffast-math, and importing it makes the whole process flush subnormals.
"""

import subprocess
import sys

import numpy as np


def kernel(precision, table, stages, post_shift):
    import cmsisdsp

    instance = getattr(cmsisdsp, f"arm_biquad_casd_df1_inst_{precision}")()
    extra = [] if precision == "f32" else [post_shift]
    getattr(cmsisdsp, f"arm_biquad_cascade_df1_init_{precision}")(
        instance, stages, table, np.zeros(4 * stages, table.dtype), *extra
    )
    return lambda u: getattr(cmsisdsp, f"arm_biquad_cascade_df1_{precision}")(instance, u)


def run_kernel(precision, table, stages, post_shift, u):
    command = [sys.executable, __file__, precision, str(len(table)), str(stages), str(post_shift)]
    return np.frombuffer(subprocess.check_output(command, input=table.tobytes() + u.tobytes()), u.dtype)


def floats_are_reordered():
    """Under -ffast-math the order of the sum depends on where in a block a sample falls."""
    table, u = np.float32([0.31, 0.47, 0.13, 0.77, -0.41]), np.sin(np.arange(99, dtype=np.float32))
    return not np.array_equal(run_kernel("f32", table, 1, 0, u)[1:], run_kernel("f32", table, 1, 0, u[1:]))


if __name__ == "__main__":
    precision, (length, stages, post_shift) = sys.argv[1], map(int, sys.argv[2:])
    data = np.frombuffer(
        sys.stdin.buffer.read(), {"q15": np.int16, "q31": np.int32, "f32": np.float32}[precision]
    )
    y = kernel(precision, data[:length].copy(), stages, post_shift)(data[length:].copy())
    sys.stdout.buffer.write(y.astype(data.dtype).tobytes())
