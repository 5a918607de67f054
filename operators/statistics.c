/* The C twins of statistics.py. */

/* About the first value, so that a flat curve gives just that value. */
static float Mean(const float *v, int n) {
    float sum = 0;
    for (int i = 1; i < n; i++) sum += v[i] - v[0];
    return v[0] + sum / (float)n;
}

static float Sum(const float *v, int n) {
    float sum = 0;
    for (int i = 0; i < n; i++) sum += v[i];
    return sum;
}

static float Variance(const float *v, int n) {
    const float mean = Mean(v, n);
    float sum = 0;
    for (int i = 0; i < n; i++) sum += (v[i] - mean) * (v[i] - mean);
    return sum / (float)n;
}

static float Std(const float *v, int n) {
    return sqrtf(Variance(v, n));
}

static float Rms(const float *v, int n) {
    return sqrtf(dot(v, v, n) / (float)n);
}

static float Max(const float *v, int n) {
    return v[highest(v, n, 1)];
}

static float Min(const float *v, int n) {
    return v[highest(v, n, -1)];
}

static float Range(const float *v, int n) {
    return Max(v, n) - Min(v, n);
}

/* Kahan's sum, which stays exact over many samples. The memory is the sum and what it lost. */
static float Sum_running(float v, int t, float *memory) {
    if (!t) memory[0] = memory[1] = 0;
    const float added = v - memory[1], sum = memory[0] + added;
    memory[1] = (sum - memory[0]) - added;
    return memory[0] = sum;
}

static float Mean_running(float v, int t, float *memory) {
    if (!t) memory[2] = v;
    return memory[2] + Sum_running(v - memory[2], t, memory) / (float)(t + 1);
}

/* Welford's method. The memory is the mean and the sum of squares about it. */
static float Variance_running(float v, int t, float *memory) {
    if (!t) memory[0] = v, memory[1] = 0;
    const float apart = v - memory[0];
    memory[0] += apart / (float)(t + 1);
    memory[1] += apart * (v - memory[0]);
    return memory[1] / (float)(t + 1);
}

static float Std_running(float v, int t, float *memory) {
    return sqrtf(Variance_running(v, t, memory));
}

static float Rms_running(float v, int t, float *memory) {
    return sqrtf(Sum_running(v * v, t, memory) / (float)(t + 1));
}

static float Max_running(float v, int t, float *memory) {
    return *memory = t && *memory > v ? *memory : v;
}

static float Min_running(float v, int t, float *memory) {
    return *memory = t && *memory < v ? *memory : v;
}

static float Range_running(float v, int t, float *memory) {
    return Max_running(v, t, memory) - Min_running(v, t, memory + 1);
}

/* Hoare's selection: afterwards nothing before v[rank] is higher, and nothing after it lower. */
static float ranked(float *v, int n, int rank) {
    for (int low = 0, high = n - 1; low < high;) {
        const float pivot = v[rank];
        int i = low, j = high;
        while (i <= j) {
            while (v[i] < pivot) i++;
            while (pivot < v[j]) j--;
            if (i > j) break;
            const float swapped = v[i];
            v[i++] = v[j];
            v[j--] = swapped;
        }
        if (j < rank) low = i;
        if (rank < i) high = j;
    }
    return v[rank];
}

static float Quantile(const float *v, int n, float *memory, float share) {
    const float rank = share * (float)(n - 1);
    const int below = (int)rank;
    copy(v, n, memory);
    const float low = ranked(memory, n, below);
    return below + 1 < n ? low + (rank - (float)below) * (Min(memory + below + 1, n - below - 1) - low) : low;
}

static float Median(const float *v, int n, float *memory) {
    return Quantile(v, n, memory, 0.5f);
}

static float Iqr(const float *v, int n, float *memory, float share) {
    return Quantile(v, n, memory, 0.5f + share / 2) - Quantile(v, n, memory, 0.5f - share / 2);
}

static float standard_moment(const float *v, int n, int order) {
    const float mean = Mean(v, n), scale = 1 / deviation(v, n);
    float sum = 0;
    for (int i = 0; i < n; i++) {
        const float z = (v[i] - mean) * scale;
        sum += z * z * (order == 3 ? z : z * z);
    }
    return sum / (float)n;
}

static float Skewness(const float *v, int n) {
    return standard_moment(v, n, 3);
}

static float Kurtosis(const float *v, int n) {
    return standard_moment(v, n, 4);
}

static float Duty(const float *v, int n, float level) {
    const float low = Min(v, n), above = level * (Max(v, n) - low);
    int count = 0;
    for (int i = 0; i < n; i++) count += v[i] - low > above;
    return (float)count / (float)n;
}
