/* The C twin of eds/anomalies/distance.py.
   The clip's RMS follows its n features. Returns 1 for an anomaly. */
static int anomaly_score(const float *features, int n, float *scaled, float *score, float *unlike,
                         const float *means, const float *scales, int count, const float *axes, float most,
                         float limit, float quiet_db, float silent_db) {
    const float too_quiet = (quiet_db - 8.68588964f * logf(LARGER(features[n], 1e-6f))) / silent_db;
    for (int i = 0; i < n; i++) scaled[i] = clamp((features[i] - means[i]) * scales[i], -most, most);
    float squares = dot(scaled, scaled, n);
    for (int k = 0; k < count; k++) squares -= Square(dot(scaled, axes + k * n, n));
    const float far = sqrtf(Rectify(squares) / (float)n) / limit;
    *unlike = *score = LARGER(far, too_quiet);
    return *score > 1;
}
