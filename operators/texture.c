/* The C twins of texture.py. */

static void floored_shares(const float *v, int n, float *out) {
    const float scale = 1 / (total_size(v, n) + LEAST);
    for (int i = 0; i < n; i++) out[i] = fabsf(v[i]) * scale * (float)n + LOG_FLOOR;
}

static void BandFlatness(const float *v, int n, float *memory, float *out, int count, const uint16_t *spans,
                         const float *weights) {
    floored_shares(v, n, memory);
    through_bank(memory, memory + n, count, spans, weights);
    for (int i = 0; i < n; i++) memory[i] = logf(memory[i]);
    through_bank(memory, out, count, spans, weights);
    for (int band = 0; band < count; band++) out[band] = expf(out[band]) / memory[n + band];
}

static void BandPeakiness(const float *v, int n, float *memory, float *out, int count, const uint16_t *spans,
                          const float *weights) {
    floored_shares(v, n, memory);
    through_bank(memory, memory + n, count, spans, weights);
    for (int i = 0; i < n; i++) memory[i] *= memory[i];
    through_bank(memory, out, count, spans, weights);
    for (int band = 0; band < count; band++) out[band] = 4.34294482f * logf(out[band] / Square(memory[n + band]));
}

/* `bounds` has each octave's first bin and the one after its last. */
static void Contrast(const float *v, int n, float *memory, float *out, int count, const uint16_t *bounds) {
    const float scale = 1 / (total_size(v, n) + LEAST);
    for (int band = 0; band < count; band++, bounds += 2) {
        const int size = bounds[1] - bounds[0], fifth = LARGER(size / 5, 1);
        for (int i = 0; i < size; i++) memory[i] = fabsf(v[bounds[0] + i]) * scale * (float)n + LOG_FLOOR;
        ranked(memory, size, fifth - 1);
        const float weakest = Sum(memory, fifth);
        ranked(memory, size, size - fifth);
        out[band] = 8.68588964f * logf(Sum(memory + size - fifth, fifth) / weakest);
    }
}
