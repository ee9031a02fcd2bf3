#define LOWPASS_POST_SHIFT 1
#if 0
static const q15_t lowpass_coeffs[6] = {1, 0, 2, 1, 100, -50};
#else
static const q15_t lowpass_coeffs[12] = {
    2048, 0, 4096, 2048, 20480, (q15_t)0xE000,
    2048, 0, -1024, 0.125 * 16384, 24576, -14336
};
#endif
