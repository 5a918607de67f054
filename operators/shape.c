/* The C twins of shape.py. */

/* Stands in for a total of zero. */
#define LEAST 1e-37f

/* Values this far below a frame's mean count as that floor in a logarithm. */
#define LOG_FLOOR 1e-5f

static float total_size(const float *v, int n) {
    float sum = 0;
    for (int i = 0; i < n; i++) sum += fabsf(v[i]);
    return sum;
}

static float Centroid(const float *v, int n, const axis *along) {
    float sum = 0, total = 0;
    for (int i = 0; i < n; i++) {
        sum += fabsf(v[i]) * PLACE(along, i);
        total += fabsf(v[i]);
    }
    return sum / (total + LEAST);
}

/* About the centroid, in steps of the axis. */
static float central_moment(const float *v, int n, const axis *along, int order) {
    const float centre = Centroid(v, n, along), scale = 1 / (total_size(v, n) + LEAST);
    float sum = 0;
    for (int i = 0; i < n; i++) {
        const float d = (PLACE(along, i) - centre) / along->step;
        sum += fabsf(v[i]) * scale * d * d * (order == 2 ? 1 : order == 3 ? d : d * d);
    }
    return sum;
}

static float Spread(const float *v, int n, const axis *along) {
    return sqrtf(central_moment(v, n, along, 2)) * along->step;
}

static float SpectralSkewness(const float *v, int n, const axis *along) {
    const float second = central_moment(v, n, along, 2);
    return second > 1e-4f ? central_moment(v, n, along, 3) / (second * sqrtf(second)) : 0;
}

static float SpectralKurtosis(const float *v, int n, const axis *along) {
    const float second = central_moment(v, n, along, 2);
    return second > 1e-4f ? central_moment(v, n, along, 4) / (second * second) : 0;
}

static float Rolloff(const float *v, int n, const axis *along, float share) {
    const float wanted = share * dot(v, v, n);
    int i = 0;
    for (float sum = v[0] * v[0]; sum < wanted && i < n - 1; sum += v[i] * v[i]) i++;
    return PLACE(along, i);
}

static float Flatness(const float *v, int n) {
    const float total = total_size(v, n), scale = 1 / (total + LEAST);
    float sum = 0;
    for (int i = 0; i < n; i++) sum += logf(fabsf(v[i]) * scale * (float)n + LOG_FLOOR);
    return total > 0 ? expf(sum / (float)n) / (1 + LOG_FLOOR) : 0;
}

static float Entropy(const float *v, int n) {
    const float scale = 1 / (total_size(v, n) + LEAST);
    float sum = 0;
    for (int i = 0; i < n; i++) sum -= fabsf(v[i]) * scale * logf(fabsf(v[i]) * scale + LEAST);
    return sum / logf((float)LARGER(n, 2));
}

static float Crest(const float *v, int n) {
    const float high = Max(v, n), low = -Min(v, n);
    return LARGER(high, low) / (total_size(v, n) / (float)n + LEAST);
}

static float Decrease(const float *v, int n) {
    float fall = 0;
    for (int k = 1; k < n; k++) fall += (fabsf(v[k]) - fabsf(v[0])) / (float)k;
    return fall / (total_size(v + 1, n - 1) + LOG_FLOOR * fabsf(v[0]) + LEAST);
}

static float Hfc(const float *v, int n, const axis *along) {
    float sum = 0;
    for (int i = 0; i < n; i++) sum += v[i] * v[i] * PLACE(along, i);
    return sum / 1000;
}

static float BandShare(const float *v, int n, int first, int last) {
    return dot(v + first, v + first, last - first) / (dot(v, v, n) + LEAST);
}

/* The memory is the frame before, at a length of 1. */
static float Flux(const float *v, int n, int t, float *memory) {
    const float length = sqrtf(dot(v, v, n)) + LEAST;
    float sum = 0;
    for (int i = 0; i < n; i++) {
        const float unit = v[i] / length, change = t ? unit - memory[i] : 0;
        sum += change * change;
        memory[i] = unit;
    }
    return sqrtf(sum);
}
