/* The C twins of answering.py. */

/* The clip's RMS follows its n features. `lows` and `highs` have a row for each of the `classes`. */
static void how_unlike(const float *features, int n, float *unlike, int classes, const float *lows,
                       const float *highs, const float *spreads, float farthest, float limit, float quiet_db,
                       float quieter_db) {
    const float too_quiet = (quiet_db - 8.68588964f * logf(LARGER(features[n], 1e-6f))) / quieter_db;
    float nearest = INFINITY;
    for (; classes--; lows += n, highs += n) {
        float sum = 0;
        for (int i = 0; i < n; i++)
            sum += Square(clamp(LARGER(lows[i] - features[i], features[i] - highs[i]) / spreads[i], 0, farthest));
        nearest = SMALLER(sum, nearest);
    }
    const float outside = sqrtf(nearest / (float)n) / limit;
    *unlike = LARGER(outside, too_quiet);
}

/* A foreign clip's probabilities are drawn to where the model is undecided. */
static void hedge(float *outputs, int width, const float *unlike, const float *undecided, float kept) {
    for (int j = 0; *unlike > 1 && j < width; j++)
        outputs[j] = undecided[j] + (outputs[j] - undecided[j]) * kept / *unlike;
}
