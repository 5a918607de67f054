/* The C twins of arithmetic.py. */

static float Abs(float v) {
    return fabsf(v);
}

static float Rectify(float v) {
    return v < 0 ? 0 : v;
}

static float Square(float v) {
    return v * v;
}

static float Sqrt(float v) {
    return sqrtf(fabsf(v));
}

static float Log(float v, float least) {
    return logf(fabsf(v) + least);
}

static float Log10(float v, float least) {
    return 0.434294482f * Log(v, least);
}

static float Add(float v, float w) {
    return v + w;
}

static float Sub(float v, float w) {
    return v - w;
}

static float Mul(float v, float w) {
    return v * w;
}

static float Div(float v, float w) {
    return fabsf(w) > 1e-12f ? v / w : 0;
}
