/* The C twins of ripples.py. */

static void Diagonal(const float *v, int frames, int n, int t, float *out, int lag, int shift) {
    const float *const now = v + t * n, *const earlier = v + LARGER(t - lag, 0) * n;
    (void)frames;
    for (int i = 0; i < n; i++) out[i] = now[i] - earlier[SMALLER(LARGER(i - shift, 0), n - 1)];
}

static void Glide(const float *v, int frames, int n, int t, float *out, int lag) {
    const float *const now = v + t * n, *const earlier = v + LARGER(t - lag, 0) * n;
    (void)frames;
    for (int i = 0; i < n; i++)
        out[i] = fabsf(now[i] - earlier[SMALLER(i + 1, n - 1)]) - fabsf(now[i] - earlier[LARGER(i - 1, 0)]);
}

static void Foreground(const float *v, int frames, int n, float *memory, float *out, float share) {
    for (int band = 0; band < n; band++) {
        Contours(v, frames, n, band, memory);
        const float background = Quantile(memory, frames, memory, share);
        for (int i = band; i < frames * n; i += n) out[i] = Rectify(v[i] - background);
    }
}
