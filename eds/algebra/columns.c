/* The twin of At, and what the twins of every family use. eds/algebra/twins.py says how they are called. */

#define PI 3.14159265f

/* Where the values along one dimension lie. `listed` is NULL if they are evenly spaced. */
typedef struct {
    float start, step;
    const float *listed;
} axis;

#define PLACE(along, i) ((along)->listed ? (along)->listed[i] : (along)->start + (along)->step * (float)(i))

/* Unlike fmaxf and fminf, these two are no calls into the library on a Cortex-M4. */
#define LARGER(a, b) ((a) > (b) ? (a) : (b))

#define SMALLER(a, b) ((a) < (b) ? (a) : (b))

static float clamp(float v, float low, float high) {
    return v < low ? low : SMALLER(v, high);
}

static void copy(const float *v, int n, float *out) {
    for (int i = 0; i < n; i++) out[i] = v[i];
}

static float dot(const float *v, const float *w, int n) {
    float sum = 0;
    for (int i = 0; i < n; i++) sum += v[i] * w[i];
    return sum;
}

static float At(const float *v, int n, int i) {
    return v[SMALLER(i, n - 1)];
}
