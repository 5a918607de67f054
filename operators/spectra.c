/* The C twins of spectra.py. */

typedef struct {
    float re, im;
} pair;

#define PLUS(a, b) ((pair){(a).re + (b).re, (a).im + (b).im})

#define MINUS(a, b) ((pair){(a).re - (b).re, (a).im - (b).im})

#define TIMES(a, b) ((pair){(a).re * (b).re - (a).im * (b).im, (a).re * (b).im + (a).im * (b).re})

/* a - ib and a + ib. */
static inline void cross(pair a, pair b, pair *low, pair *high) {
    *low = (pair){a.re + b.im, a.im - b.re};
    *high = (pair){a.re - b.im, a.im + b.re};
}

/* Each joins three, four or five transforms of m points into one, at the point that `w` turns. */
static void join3(pair *z, const pair *end, int m, pair w) {
    const pair w2 = TIMES(w, w);
    for (; z < end; z += 3 * m) {
        const pair a = z[0], b = TIMES(z[m], w), c = TIMES(z[2 * m], w2), s = PLUS(b, c), d = MINUS(b, c);
        z[0] = PLUS(a, s);
        cross((pair){a.re - 0.5f * s.re, a.im - 0.5f * s.im}, (pair){0.866025404f * d.re, 0.866025404f * d.im},
              z + m, z + 2 * m);
    }
}

static void join4(pair *z, const pair *end, int m, pair w) {
    const pair w2 = TIMES(w, w), w3 = TIMES(w2, w);
    for (; z < end; z += 4 * m) {
        const pair a = z[0], b = TIMES(z[m], w), c = TIMES(z[2 * m], w2), d = TIMES(z[3 * m], w3);
        const pair even = PLUS(a, c), odd = PLUS(b, d);
        z[0] = PLUS(even, odd);
        z[2 * m] = MINUS(even, odd);
        cross(MINUS(a, c), MINUS(b, d), z + m, z + 3 * m);
    }
}

static void join5(pair *z, const pair *end, int m, pair w) {
    const float c1 = 0.309016994f, c2 = -0.809016994f, s1 = 0.951056516f, s2 = 0.587785252f;
    const pair w2 = TIMES(w, w), w3 = TIMES(w2, w), w4 = TIMES(w2, w2);
    for (; z < end; z += 5 * m) {
        const pair a = z[0], b = TIMES(z[m], w), c = TIMES(z[2 * m], w2);
        const pair d = TIMES(z[3 * m], w3), e = TIMES(z[4 * m], w4);
        const pair p = PLUS(b, e), q = PLUS(c, d), r = MINUS(b, e), s = MINUS(c, d);
        z[0] = (pair){a.re + p.re + q.re, a.im + p.im + q.im};
        cross((pair){a.re + c1 * p.re + c2 * q.re, a.im + c1 * p.im + c2 * q.im},
              (pair){s1 * r.re + s2 * s.re, s1 * r.im + s2 * s.im}, z + m, z + 4 * m);
        cross((pair){a.re + c2 * p.re + c1 * q.re, a.im + c2 * p.im + c1 * q.im},
              (pair){s2 * r.re - s1 * s.re, s2 * r.im - s1 * s.im}, z + 2 * m, z + 3 * m);
    }
}

/* Of the `size` real values in `memory`, which lie in the order that the `radices` need. Of an even size, two
   values make one complex point. turns[k] is exp(-2 pi i k / size). */
static void transform(float *memory, int size, const uint8_t *radices, const float *turns) {
    pair *const z = (pair *)memory;
    const pair *const turn = (const pair *)turns;
    const int points = size % 2 ? size : size / 2;
    for (int m = 1; m < points; m *= *radices++) {
        for (int i = 0; *radices == 2 && i < points; i += 2) {
            const pair a = z[i], b = z[i + 1];
            z[i] = PLUS(a, b);
            z[i + 1] = MINUS(a, b);
        }
        for (int k = 0; *radices > 2 && k < m; k++) {
            const pair w = turn[k * (size / (m * *radices))];
            if (*radices == 3) join3(z + k, z + points - (m - 1 - k), m, w);
            if (*radices == 4) join4(z + k, z + points - (m - 1 - k), m, w);
            if (*radices == 5) join5(z + k, z + points - (m - 1 - k), m, w);
        }
    }
}

/* From the points k and size / 2 - k of such a transform: twice bin k, and twice the other's conjugate. */
#define UNPACK(a, b, w, low, high)                                                                           \
    do {                                                                                                     \
        const pair p = a, q = b, even = {p.re + q.re, p.im - q.im}, odd = {p.im + q.im, q.re - p.re};        \
        const pair turned = TIMES(odd, w);                                                                   \
        low = PLUS(even, turned), high = MINUS(even, turned);                                                \
    } while (0)

static void magnitudes(float *memory, float *out, int size, const uint8_t *radices, const float *turns) {
    const pair *const z = (const pair *)memory, *const turn = (const pair *)turns;
    const int points = size / 2;
    const float scale = sqrtf(2 / (float)size);
    transform(memory, size, radices, turns);
    if (size % 2) {
        for (int k = 0; 2 * k < size; k++) out[k] = scale * sqrtf(z[k].re * z[k].re + z[k].im * z[k].im);
    } else {
        for (int k = 0; 2 * k <= points; k++) {
            pair low, high;
            UNPACK(z[k], z[k ? points - k : 0], turn[k], low, high);
            out[k] = 0.5f * scale * sqrtf(low.re * low.re + low.im * low.im);
            out[points - k] = 0.5f * scale * sqrtf(high.re * high.re + high.im * high.im);
        }
        out[points] *= 0.707106781f;
    }
    out[0] *= 0.707106781f;
}

/* Zeros stand for what follows n values, and of an odd size for the imaginary parts. */
static void pad(int n, float *memory, int size, const uint16_t *slots) {
    for (int i = 0; size % 2 && i < size; i++) memory[2 * i + 1] = 0;
    for (int i = n; i < size; i++) memory[slots[i]] = 0;
}

static void FFT(const float *v, int n, float *memory, float *out, int size, const uint16_t *slots,
                const uint8_t *radices, const float *turns) {
    pad(n, memory, size, slots);
    for (int i = 0; i < n; i++) memory[slots[i]] = v[i];
    magnitudes(memory, out, size, radices, turns);
}

/* `window` is the first half of one of `length` points. */
static void Spectrogram(const float *v, int n, float *memory, float *out, const float *window, int length,
                        int size, const uint16_t *slots, const uint8_t *radices, const float *turns) {
    const int rising = SMALLER(length / 2, n);
    pad(n, memory, size, slots);
    for (int i = 0; i < rising; i++) memory[slots[i]] = v[i] * window[i];
    for (int i = rising; i < n; i++) memory[slots[i]] = v[i] * window[length - 1 - i];
    magnitudes(memory, out, size, radices, turns);
}

static void Hann(const float *v, int n, float *out) {
    for (int i = 0; i < n; i++) out[i] = v[i] * Square(sinf(PI * ((float)i + 0.5f) / (float)n));
}

static void Db(const float *v, int frames, int n, float *out, float least) {
    float peak = 0;
    for (int i = 0; i < frames * n; i++) peak = LARGER(fabsf(v[i]), peak);
    for (int i = 0; i < frames * n; i++) out[i] = 8.68588964f * logf(fabsf(v[i]) / (peak + 1e-20f) + least);
}

static void Cepstrum(const float *v, int n, float *out, int count, const float *basis) {
    for (int k = 0; k < count; k++) out[k] = dot(v, basis + k * n, n);
}
