/* The C twin of passband.py: overlap-save by the Hartley transform, which is its own inverse. */

static void hartley(const float *v, int n, float *memory, float *out, int size, const uint16_t *slots,
                    const uint8_t *radices, const float *turns) {
    const pair *const z = (const pair *)memory, *const turn = (const pair *)turns;
    const int points = size / 2;
    pad(n, memory, size, slots);
    for (int i = 0; i < n; i++) memory[slots[i]] = v[i];
    transform(memory, size, radices, turns);
    for (int k = 0; 2 * k <= points; k++) {
        pair low, high;
        UNPACK(z[k], z[k ? points - k : 0], turn[k], low, high);
        out[k ? size - k : 0] = low.re + low.im;
        out[k] = low.re - low.im;
        out[points + k] = high.re - high.im;
        out[points - k] = high.re + high.im;
    }
}

/* `gains` is the filter's response up to half the rate. It reads `reach` samples on each side. */
static void Within(const float *v, int n, float *memory, float *out, const float *gains, int reach, int size,
                   const uint16_t *slots, const uint8_t *radices, const float *turns) {
    hartley(v, n, memory, out, size, slots, radices, turns);
    for (int k = 0; k < size; k++) out[k] *= gains[SMALLER(k, size - k)];
    hartley(out, size, memory, out, size, slots, radices, turns);
    copy(out + reach, size - 2 * reach, out);
}
