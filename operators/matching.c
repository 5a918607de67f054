/* The C twin of matching.py. */

/* The template has `rows` frames, `pace` apart, of `height` bands in 8 bits, with this `mean` and `length`
   about it. Its lowest band lies anywhere from `lowest` to `topmost`. */
static float Match(const float *v, int frames, int n, int t, const int8_t *values, int rows, int height,
                   int pace, int lowest, int topmost, float mean, float length) {
    const float size = (float)(rows * height);
    float best = -INFINITY;
    for (int low = lowest; low <= topmost; low++) {
        /* Sums about a value of the patch keep their precision in float32. */
        const float level = v[t * n + low];
        const int8_t *value = values;
        float product = 0, sum = 0, squares = 0;
        for (int row = 0; row < rows; row++) {
            const int frame = LARGER(t + row * pace - (rows - 1) * pace / 2, 0);
            const float *point = v + SMALLER(frame, frames - 1) * n + low, *const end = point + height;
            do {
                const float rest = *point++ - level;
                product += (float)*value++ * rest;
                sum += rest;
                squares += rest * rest;
            } while (point < end);
        }
        const float varying = squares - sum * sum / size, steady = size * Square(level + sum / size);
        const float r = varying > 1e-10f * steady + 1e-30f ? (product - mean * sum) / (length * sqrtf(varying)) : 0;
        best = LARGER(r, best);
    }
    return best;
}
