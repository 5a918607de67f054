/* The C twins of dynamics.py. */

/* The index of the first highest value, or with a `sign` of -1 of the first lowest. */
static int highest(const float *v, int n, float sign) {
    int best = 0;
    for (int i = 1; i < n; i++)
        if (sign * v[i] > sign * v[best]) best = i;
    return best;
}

static float MaxPos(const float *v, int n, const axis *along) {
    const int best = highest(v, n, 1);
    return PLACE(along, best);
}

static float MinPos(const float *v, int n, const axis *along) {
    const int best = highest(v, n, -1);
    return PLACE(along, best);
}

static float Slope(const float *v, int n, const axis *along) {
    float middle = 0, products = 0, squares = 0;
    const float mean = Mean(v, n);
    for (int i = 0; i < n; i++) middle += PLACE(along, i);
    for (int i = 0; i < n; i++) {
        const float position = PLACE(along, i) - middle / (float)n;
        products += (v[i] - mean) * position;
        squares += position * position;
    }
    return products / (squares + 1e-30f);
}

static float Arch(const float *v, int n, float halves) {
    const float angle = PI * halves / (float)n;
    const pair turn = {cosf(angle), sinf(angle)};
    pair wave = {cosf(angle / 2), sinf(angle / 2)};
    float sum = 0;
    for (int i = 0; i < n; i++, wave = TIMES(wave, turn)) sum += (v[i] - v[0]) * wave.re;
    return 2 * sum / (float)n;
}

static float Change(const float *v, int n, int lag) {
    float sum = 0;
    for (int i = 0; i < n; i++) sum += fabsf(v[i] - v[LARGER(i - lag, 0)]);
    return sum / (float)n;
}

/* The memory is a sum, and the last `lag` values. */
static float Change_running(float v, int t, float *memory, int lag) {
    for (int i = 0; !t && i < lag; i++) memory[2 + i] = v;
    const float earlier = memory[2 + t % lag];
    memory[2 + t % lag] = v;
    return Sum_running(fabsf(v - earlier), t, memory) / (float)(t + 1);
}

static float Persistence(const float *v, int n, int lag) {
    const float mean = Mean(v, n), std = deviation(v, n);
    float sum = 0;
    for (int i = lag; i < n; i++) sum += (v[i] - mean) * (v[i - lag] - mean);
    return sum / std / std / (float)n;
}

static float CrossingRate(const float *v, int n, float step) {
    const float mean = Mean(v, n), margin = 1e-3f * deviation(v, n);
    int count = 0;
    for (int i = 1; i < n; i++) count += (v[i] - mean > margin) != (v[i - 1] - mean > margin);
    return (float)count / ((float)n * step);
}

static float Fluctuation_running(float v, int t, float *memory, int count, const float *section) {
    return Rms_running(through_sections(v, t, memory + 2, count, section), t, memory);
}

static float Fluctuation(const float *v, int n, int count, const float *section) {
    float memory[5], level = 0;
    for (int i = 0; i < n; i++) level = Fluctuation_running(v[i], i, memory, count, section);
    return level;
}

static float WeightedMean(const float *v, int n, const float *w, int m, float low, float high) {
    const float total = total_size(w, m) + 1e-12f * (float)m, pace = (float)m / (float)n;
    float passed = 0, before = low, sum = 0;
    for (int i = 0, j = 0; i < n && before < high; i++) {
        const float end = (float)(i + 1) * pace;
        while (j < m - 1 && (float)(j + 1) <= end) passed += fabsf(w[j++]) + 1e-12f;
        const float share = clamp((passed + (end - (float)j) * (fabsf(w[j]) + 1e-12f)) / total, low, high);
        sum += (v[i] - v[0]) * (share - before);
        before = share;
    }
    return v[0] + sum / (high - low);
}

static float Follows(const float *v, int n, const float *w, int m, float *memory) {
    for (int i = 0, j = 0, rest = m; i < n; i++, rest += 2 * m) {
        j += rest / (2 * n);
        rest %= 2 * n;
        memory[i] = w[j];
    }
    const float mean = Mean(v, n), other = Mean(memory, n);
    float sum = 0;
    for (int i = 0; i < n; i++) sum += (v[i] - mean) * (memory[i] - other);
    return sum / (float)n / deviation(v, n) / deviation(memory, n);
}
