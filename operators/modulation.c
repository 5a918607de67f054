/* The C twin of modulation.py. A contour is short, so its transform is summed directly and needs no memory. */

/* `edges` are those of the `count` bands, in cycles a point. */
static void ModulationSpectrum(const float *v, int n, float *out, int count, const float *edges) {
    const float mean = Mean(v, n);
    int size = 1;
    while (size <= n) size *= 2;
    for (int band = 0; band < count; band++) out[band] = 0;
    for (int k = 0; 2 * k <= size; k++) {
        const float angle = 2 * PI * (float)k / (float)size, from = (float)k - 0.5f;
        const pair turn = {cosf(angle), sinf(angle)};
        pair sum = {0, 0};
        for (int i = 0; i < n; i++) {
            sum = TIMES(sum, turn);
            sum.re += v[i] - mean;
        }
        const float to = SMALLER(from + 1, 0.5f * (float)size), power = sum.re * sum.re + sum.im * sum.im;
        for (int band = 0; band < count; band++) {
            const float low = edges[band] * (float)size, high = edges[band + 1] * (float)size;
            out[band] += 2 * power * (clamp(to, low, high) - clamp(from, low, high));
        }
    }
    for (int band = 0; band < count; band++) out[band] = sqrtf(out[band] / (float)size / (float)n);
}
