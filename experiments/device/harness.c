/* Runs model.c on QEMU's mps2-an386. It reads the file "clips", in which each clip follows its length, and
   writes to "answers" for each: the label, the timer's ticks, and the deepest that the stack has been. */
#include "model.h"

#define WORD(address) (*(volatile uint32_t *)(address))
#define STACK_TOP 0x20400000u
#define PAINTED_BYTES 16384u
#define PAINT 0xdeadbeefu
enum { OPEN = 1, WRITE = 5, READ = 6, EXIT = 24, BLOCK = 256 };

static model_state state;
static int16_t samples[1 << 20];

/* Semihosting: the emulator does the input and output. */
static uint32_t host(uint32_t operation, const void *arguments) {
    register uint32_t r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

#define HOST(operation, a, b, c) host(operation, (uint32_t[]){(uint32_t)(a), (uint32_t)(b), (uint32_t)(c)})

__attribute__((noinline)) static void run(void) {
    const uint32_t in = HOST(OPEN, "clips", 1, 5), out = HOST(OPEN, "answers", 5, 7);
    uint32_t count, deepest;
    __asm__ volatile("mov %0, sp" : "=r"(deepest));
    while (deepest > STACK_TOP - PAINTED_BYTES) WORD(deepest -= 4) = PAINT;
    WORD(0x40000008) = 0xffffffffu;
    WORD(0x40000000) = 1;
    while (!HOST(READ, in, &count, 4)) {
        float outputs[MODEL_OUTPUTS];
        uint32_t answer[3];
        HOST(READ, in, samples, 2 * count);
        const uint32_t began = WORD(0x40000004);
        model_start(&state);
        for (uint32_t i = 0; i < count; i += BLOCK)
            model_feed(&state, samples + i, count - i < BLOCK ? count - i : BLOCK);
        answer[0] = (uint32_t)model_finish(&state, outputs);
        answer[1] = began - WORD(0x40000004);
        for (deepest = STACK_TOP - PAINTED_BYTES; WORD(deepest) == PAINT;) deepest += 4;
        answer[2] = STACK_TOP - deepest;
        HOST(WRITE, out, answer, sizeof answer);
    }
}

void reset(void) {
    WORD(0xe000ed88) |= 0xfu << 20; /* turns the FPU on */
    run();
    host(EXIT, (void *)0x20026);
}

__attribute__((section(".vectors"), used)) static const uint32_t vectors[] = {STACK_TOP, (uint32_t)reset};
