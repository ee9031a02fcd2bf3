"""Build exported C for a Cortex-M, and run its self-test under QEMU. The filter must be named `f`."""

import subprocess
from dataclasses import dataclass

CORES = {
    "cortex-m0": ("microbit", []),
    "cortex-m4": ("mps2-an386", ["-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]),
}
TIMED_FRAMES = 256

_START = """
#define F_TEST_NO_MAIN
#include "f_test.c"

__attribute__((noinline)) void mark(void) { __asm volatile(""); }

void reset(void)
{
#ifdef __ARM_FP
    *(volatile unsigned *)0xE000ED88 |= 0xFu << 20; /* switch the FPU on */
    __asm volatile("dsb; isb" ::: "memory");
#endif
    __typeof__(expected[0] + 0) output[TIMED_FRAMES];
    f_state state;
    f_init(&state);
    mark();
    f_process(&state, input, (void *)output, TIMED_FRAMES);
    mark();
    const unsigned outcome = f_self_test() ? 0x20023 : 0x20026;
    register unsigned call __asm("r0") = 0x18; /* semihosting: exit */
    register unsigned reason __asm("r1") = outcome;
    __asm volatile("bkpt 0xAB" : : "r"(call), "r"(reason));
}

__attribute__((section(".vectors"), used))
static void (*const vectors[])(void) = {(void (*)(void))0x20004000, reset};
"""
_LAYOUT = "SECTIONS { . = 0; .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } }"


@dataclass
class Outcome:
    passed: bool
    code_bytes: int  # of f.c alone, without the compiler's arithmetic helpers
    instructions: float | None  # a sample, helpers included


def run_on_core(folder, core, count_instructions=False):
    machine, flags = CORES[core]
    (folder / "start.c").write_text(_START)
    (folder / "layout.ld").write_text(_LAYOUT)

    def gcc(*arguments):
        subprocess.run(
            ["arm-none-eabi-gcc", f"-mcpu={core}", "-mthumb", "-O2", *flags, *arguments],
            cwd=folder,
            check=True,
        )

    gcc("-std=c99", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "-c", "f.c")
    gcc(
        f"-DTIMED_FRAMES={TIMED_FRAMES}",
        "-nostartfiles",
        "-T",
        "layout.ld",
        "-Wl,-e,reset",
        "start.c",
        "f.o",
        "-o",
        "test.elf",
    )
    command = [
        "qemu-system-arm",
        "-M",
        machine,
        "-display",
        "none",
        "-nodefaults",
        "-nic",
        "none",
        "-semihosting",
        "-kernel",
        "test.elf",
    ]
    trace = ["-singlestep", "-d", "exec,nochain", "-D", "trace"] * count_instructions
    passed = subprocess.run(command + trace, cwd=folder, timeout=120, capture_output=True).returncode == 0
    size = int(subprocess.check_output(["arm-none-eabi-size", "f.o"], cwd=folder).split()[6])
    if not count_instructions:
        return Outcome(passed, size, None)
    with (folder / "trace").open() as lines:
        marks = [number for number, line in enumerate(lines) if line.endswith(" mark\n")]
    return Outcome(passed, size, (marks[-1] - marks[0]) / TIMED_FRAMES)
