/* The C twins of framing.py. */

static void Split(const float *v, int n, float *out, int size) {
    for (int i = 0; i < size; i++) out[i] = i < n ? v[i] : 0;
}

#define Contour(...) copy(__VA_ARGS__)

static void Contours(const float *v, int frames, int n, int band, float *out) {
    for (int t = 0; t < frames; t++) out[t] = v[t * n + band];
}

/* The two ends are whole numbers of `parts`, so that rounding cannot move them. */
static int Part(const float *v, int n, float *out, int start, int end, int parts) {
    const int first = SMALLER(start * n / parts, n - 1);
    const int count = LARGER((end * n + parts - 1) / parts - first, 1);
    copy(v + first, count, out);
    return count;
}

static int Trim(const float *v, int frames, int n, float *out, float share) {
    float loudest = 0;
    int first = 0, last = frames - 1;
    for (int t = 0; t < frames; t++) {
        const float power = dot(v + t * n, v + t * n, n);
        loudest = LARGER(power, loudest);
    }
    while (first < last && dot(v + first * n, v + first * n, n) < share * loudest) first++;
    while (first < last && dot(v + last * n, v + last * n, n) < share * loudest) last--;
    copy(v + first * n, (last + 1 - first) * n, out);
    return last + 1 - first;
}
