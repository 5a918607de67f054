/* The C twins of bands.py. */

/* `spans` has each band's first bin and its number of bins. Their `weights` follow each other. */
static void through_bank(const float *v, float *out, int count, const uint16_t *spans, const float *weights) {
    for (int band = 0; band < count; band++, spans += 2) {
        out[band] = dot(v + spans[0], weights, spans[1]);
        weights += spans[1];
    }
}

#define MelBands(v, n, ...) through_bank(v, __VA_ARGS__)

#define BarkBands(v, n, ...) through_bank(v, __VA_ARGS__)

#define LogBands(v, n, ...) through_bank(v, __VA_ARGS__)

static float Band(const float *v, int n, int first, int last) {
    return Mean(v + first, SMALLER(last, n) - first);
}
