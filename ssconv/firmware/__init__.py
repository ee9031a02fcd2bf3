"""From a program to C source and CMSIS-DSP tables."""
