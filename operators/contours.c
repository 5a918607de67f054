/* The C twins of contours.py. */

/* The standard deviation, which is infinite for a curve that is flat but for rounding. */
static float deviation(const float *v, int n) {
    const float std = Std(v, n);
    return std > 1e-6f * fabsf(Mean(v, n)) + 1e-30f ? std : INFINITY;
}

static void Delta(const float *v, int n, float *out, int lag) {
    for (int i = 0; i < n; i++) out[i] = v[i] - v[LARGER(i - lag, 0)];
}

static void Derivation(const float *v, int n, float *out, float step) {
    for (int i = 0; i < n; i++) out[i] = (v[i] - v[LARGER(i - 1, 0)]) / step;
}

static void Integration(const float *v, int n, float *out, float step) {
    float sum[2];
    for (int i = 0; i < n; i++) out[i] = Sum_running(v[i], i, sum) * step;
}

/* Each mean is summed afresh: a sliding sum in float32 would leave a loud sound's rounding in a silence. */
static void Smooth(const float *v, int n, float *out, int reach) {
    for (int i = 0; i < n; i++) {
        const int first = LARGER(i - reach, 0);
        out[i] = Mean(v + first, SMALLER(i + reach + 1, n) - first);
    }
}

static void Detrend(const float *v, int n, float *out, int reach) {
    Smooth(v, n, out, reach);
    for (int i = 0; i < n; i++) out[i] = v[i] - out[i];
}

static void Center(const float *v, int n, float *out) {
    const float mean = Mean(v, n);
    for (int i = 0; i < n; i++) out[i] = v[i] - mean;
}

static void Standardize(const float *v, int n, float *out) {
    const float mean = Mean(v, n), std = deviation(v, n);
    for (int i = 0; i < n; i++) out[i] = (v[i] - mean) / std;
}

static void Normalize(const float *v, int n, float *out) {
    const float size = total_size(v, n) / (float)n + 1e-20f;
    for (int i = 0; i < n; i++) out[i] = v[i] / size;
}
