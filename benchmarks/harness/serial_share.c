/* Counts the ticks of the profiling timer, and those that strike a thread which holds the GIL or a shared lock. */

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

static int (*holds_gil)(void);
/* Any other model may allocate on first use, which a signal handler must not. */
static _Thread_local __attribute__((tls_model("initial-exec"))) int locks_held;

atomic_long ticks, serial_ticks;

static void on_tick(int signal) {
    (void)signal;
    ticks++;
    serial_ticks += locks_held || holds_gil();
}

void start_counting(int (*gil_check)(void)) {
    struct sigaction action = {.sa_handler = on_tick, .sa_flags = SA_RESTART};
    holds_gil = gil_check;
    ticks = serial_ticks = 0;
    sigaction(SIGPROF, &action, NULL);
}

void count_locks(int change) { locks_held += change; }
