#include "arm_math.h"
static float32_t state[8] = {0};
const float32_t coeffs[10] = {
    // 0.1f, 0.2f, 0.1f, 1.1f, -0.4f,
    0.125f, 0.25f, 0.125f, 1.25f, -0.5f,
    0.125f, -0.0625f, 0.125f, 1.5f, -0.875f,
};
