/* The C twins of loudness.py. */

static void AuditoryBands(const float *v, int n, float *memory, float *out, const float *gains, int count,
                          const uint16_t *spans, const float *weights) {
    for (int i = 0; i < n; i++) memory[i] = v[i] * v[i];
    through_bank(memory, out, count, spans, weights);
    for (int band = 0; band < count; band++) out[band] = cbrtf(out[band] * gains[band]);
}

static float Loudness(const float *v, int n, float *memory, const float *gains, int count,
                      const uint16_t *spans, const float *weights) {
    AuditoryBands(v, n, memory, memory + n, gains, count, spans, weights);
    return Sum(memory + n, count);
}
