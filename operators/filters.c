/* The C twins of filters.py. */

/* One value through sections in state-variable form, which stays accurate in float32 at low cutoffs.
   The memory is the first value, and two integrators a section. */
static float through_sections(float v, int t, float *memory, int count, const float *section) {
    if (!t) {
        memory[0] = v;
        for (int i = 1; i <= 2 * count; i++) memory[i] = 0;
    }
    v -= *memory++;
    for (; count--; memory += 2, section += 6) {
        const float high = (v - section[1] * memory[0] - memory[1]) * section[2];
        const float band = section[0] * high + memory[0], low = section[0] * band + memory[1];
        memory[0] = section[0] * high + band;
        memory[1] = section[0] * band + low;
        v = section[3] * high + section[4] * band + section[5] * low;
    }
    return v;
}

static float LpFilter(float v, int t, float *memory, int count, const float *sections) {
    const float passed = through_sections(v, t, memory, count, sections);
    return passed + memory[0];
}

#define HpFilter(...) through_sections(__VA_ARGS__)

#define BpFilter(...) through_sections(__VA_ARGS__)

static float Envelope(const float *v, int n) {
    return Rms(v, n);
}
