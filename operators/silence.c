/* The C twin of silence.py. It needs the whole clip in memory. */

static int Sounding(const float *v, int n, float *out, int block, float share, float crest) {
    const int size = SMALLER(block, n), whole = n - n % size;
    float least = 0;
    int kept = 0, first = 0, last = 0;
    for (int i = 0; i < n; i += size) {
        const float power = share * dot(v + i, v + i, SMALLER(size, n - i));
        least = LARGER(power, least);
    }
    for (int i = 0; i < n; i += size) {
        const int count = SMALLER(size, n - i);
        /* What follows the last whole block goes only if some other block does. */
        if (dot(v + i, v + i, count) < least && (i < whole || kept < whole)) continue;
        copy(v + i, count, out + kept);
        kept += count;
    }
    const float threshold = crest * sqrtf(least / (float)size);
    for (int i = SMALLER(size, kept) - 1; i >= 0; i--) {
        if (fabsf(out[i]) > threshold) first = i;
        if (fabsf(out[kept - 1 - i]) > threshold) last = i;
    }
    copy(out + first, kept - first - last, out);
    return kept - first - last;
}
