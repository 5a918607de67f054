/* The C twins of inference.py, for a compact model. */

/* Each feature is scaled by straight lines between its `count` knots, and adds its weights to the outputs. */
static void linear_model(const float *features, int n, float *outputs, int width, int count, const float *knots,
                         const float *levels, const float *weights, const float *bias) {
    copy(bias, width, outputs);
    for (int i = 0; i < n; i++, knots += count, levels += count) {
        const float v = features[i];
        int k = 0;
        while (k < count && knots[k] <= v) k++;
        float scaled = levels[SMALLER(k, count - 1)];
        if (k && k < count) scaled -= (levels[k] - levels[k - 1]) * (knots[k] - v) / (knots[k] - knots[k - 1]);
        for (int j = 0; j < width; j++) outputs[j] += scaled * *weights++;
    }
}

static void link_softmax(float *outputs, int width) {
    const float top = Max(outputs, width);
    for (int j = 0; j < width; j++) outputs[j] = expf(outputs[j] - top);
    const float total = Sum(outputs, width);
    for (int j = 0; j < width; j++) outputs[j] /= total;
}

static void link_logistic(float *outputs, int width) {
    for (int j = 0; j < width; j++) outputs[j] = 1 / (1 + expf(clamp(-outputs[j], -80, 80)));
}
