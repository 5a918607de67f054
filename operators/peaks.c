/* The C twins of peaks.py. */

/* How many peaks there are, their sum about the mean, and the sums of the distances between them and of
   the squares of those. */
typedef struct {
    float count, heights, gaps, squares;
} peak_sums;

static peak_sums find_peaks(const float *v, int n, int reach, float height) {
    const float mean = Mean(v, n), std = deviation(v, n);
    peak_sums found = {0, 0, 0, 0};
    for (int i = 1, last = 0; i < n - 1; i++) {
        if (!(v[i] > v[i - 1] && (v[i] - mean) / std > height)) continue;
        int near = 1;
        while (near <= reach && v[LARGER(i - near, 0)] <= v[i] && v[SMALLER(i + near, n - 1)] <= v[i]) near++;
        if (near <= reach) continue;
        const float gap = last ? (float)(i - last) : 0;
        found = (peak_sums){found.count + 1, found.heights + (v[i] - mean), found.gaps + gap,
                            found.squares + gap * gap};
        last = i;
    }
    return found;
}

static float NPeaks(const float *v, int n, int reach, float height) {
    return find_peaks(v, n, reach, height).count;
}

static float PeakRate(const float *v, int n, int reach, float height, float step) {
    return NPeaks(v, n, reach, height) / ((float)n * step);
}

static float PeakHeight(const float *v, int n, int reach, float height) {
    const peak_sums found = find_peaks(v, n, reach, height);
    return found.heights / LARGER(found.count, 1);
}

static float PeakInterval(const float *v, int n, int reach, float height, float step) {
    const peak_sums found = find_peaks(v, n, reach, height);
    return found.gaps / LARGER(found.count - 1, 1) * step;
}

static float PeakIrregularity(const float *v, int n, int reach, float height) {
    const peak_sums found = find_peaks(v, n, reach, height);
    const float gaps = LARGER(found.count - 1, 1);
    return sqrtf(Rectify(found.squares * gaps - found.gaps * found.gaps)) / LARGER(found.gaps, gaps);
}
