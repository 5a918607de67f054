/* The C twins of onsets.py. */

/* The memory is the frame before. */
static float OnsetStrength(const float *v, int n, int t, float *memory) {
    float sum = 0;
    for (int i = 0; t && i < n; i++) sum += Rectify(v[i] - memory[i]);
    copy(v, n, memory);
    return sum / (float)n;
}

static float Zcr(const float *v, int n, float step) {
    int count = 0;
    for (int i = 1; i < n; i++) count += (v[i] < 0) != (v[i - 1] < 0);
    return (float)count / ((float)n * step);
}

/* The memory is the value before, and the count. */
static float Zcr_running(float v, int t, float *memory, float step) {
    memory[1] = t ? memory[1] + (float)((v < 0) != (memory[0] < 0)) : 0;
    memory[0] = v;
    return memory[1] / ((float)(t + 1) * step);
}

static int first_reaching(const float *v, int n, float level) {
    const float high = Max(v, n), within = (1 - level) * (high - Min(v, n));
    int i = 0;
    while (i < n - 1 && high - v[i] > within) i++;
    return i;
}

static float AttackTime(const float *v, int n, float step, float from, float to) {
    return (float)(first_reaching(v, n, to) - first_reaching(v, n, from)) * step;
}

static float DecayTime(const float *v, int n, float step, float level) {
    const int top = highest(v, n, 1);
    const float within = (1 - level) * (v[top] - Min(v, n));
    int i = top;
    while (i < n - 1 && v[top] - v[i] <= within) i++;
    return (float)(i - top) * step;
}
