/* soak FIRST COUNT   runs those seeds, lists every miss, and counts the methods and outcomes
 * soak SEED          tells the whole story of one
 * soak --script SEED prints its files and command lines as a shell script */
#include <omp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/trial.h"

/* The share of the convex problems with a solution that `auto` must certify. */
static const double LEAST_CERTIFIED = 0.999;

/* The share of the well-conditioned ones, in the covered families, that must pass --strict. */
static const double LEAST_STRICT = 0.99;

enum { HANG_SECONDS = 120 };

static const char *const NAMES[TRIAL_OUTCOMES] = {
    "certified", "stationary", "no solution", "refused", "uncertified", "unsettled", "fault"};

static char last_words[64];

static void die(int signal_number)
{
    if (write(STDERR_FILENO, last_words, strlen(last_words)) < 0)
        _exit(1);
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

static TrialOutcome run_seed(unsigned long long seed, TrialOutputs outputs)
{
    Error cause = {0};
    snprintf(last_words, sizeof last_words, "seed %llu: crashed or hung\n", seed);
    alarm(HANG_SECONDS);
    const Coverage *coverage = outputs.coverage;
    long missed = coverage ? coverage_seeds(coverage, WELL_CONDITIONED_MISSED) : 0;
    long unproved = coverage ? coverage_seeds(coverage, VERIFY_UNPROVED) : 0;
    TrialOutcome outcome = trial_run(seed, outputs, &cause);
    if (coverage && coverage_seeds(coverage, VERIFY_UNPROVED) > unproved)
        printf("seed %llu: certified, but its free columns leave it unproved\n", seed);
    else if (coverage && coverage_seeds(coverage, WELL_CONDITIONED_MISSED) > missed)
        printf("seed %llu: certified and well-conditioned, but not rigorous\n", seed);
    if (outputs.log || outcome >= TRIAL_UNCERTIFIED)
        printf("seed %llu: %s%s%s\n", seed, NAMES[outcome],
               outcome >= TRIAL_NO_SOLUTION ? ": " : "",
               outcome >= TRIAL_NO_SOLUTION ? cause.message : "");
    return outcome;
}

static double strict_share(const Coverage *coverage, const char *passed, const char *missed)
{
    long passes = coverage_seeds(coverage, passed), misses = coverage_seeds(coverage, missed);
    return misses ? (double)passes / (double)(passes + misses) : 1;
}

int main(int argc, char **argv)
{
    if (argc < 2 || argc > 3) {
        fputs("usage: soak FIRST COUNT, soak SEED, or soak --script SEED\n", stderr);
        return 2;
    }
    bool script = argc == 3 && strcmp(argv[1], "--script") == 0;
    unsigned long long first = strtoull(argv[1 + script], NULL, 10);
    const int fatal[] = {SIGALRM, SIGSEGV, SIGABRT, SIGFPE, SIGBUS};
    for (size_t i = 0; i < sizeof fatal / sizeof *fatal; i++)
        signal(fatal[i], die);
    setvbuf(stdout, NULL, _IOLBF, 0);
    omp_set_num_threads(1);
    if (script)
        return trial_run(first, (TrialOutputs){.script = stdout}, &(Error){0}) == TRIAL_FAULT;
    if (argc == 2)
        return run_seed(first, (TrialOutputs){.log = stdout}) == TRIAL_FAULT;
    long counts[TRIAL_OUTCOMES] = {0};
    Coverage coverage = {0};
    for (unsigned long long i = 0, count = strtoull(argv[2], NULL, 10); i < count; i++)
        counts[run_seed(first + i, (TrialOutputs){.coverage = &coverage})]++;
    puts("seeds that reached:");
    coverage_print(&coverage, stdout);
    puts("outcomes:");
    for (int outcome = 0; outcome < TRIAL_OUTCOMES; outcome++)
        printf("%8ld  %s\n", counts[outcome], NAMES[outcome]);
    double share = (double)counts[TRIAL_CERTIFIED] /
                   (double)(counts[TRIAL_CERTIFIED] + counts[TRIAL_UNCERTIFIED]);
    printf("auto certified %.3f%% of the convex problems that have a solution\n", 100 * share);
    double strict = strict_share(&coverage, WELL_CONDITIONED_PASSED, WELL_CONDITIONED_MISSED);
    printf("verify --strict passed %.3f%% of those in the covered families, and %.3f%% of the "
           "well-conditioned ones\n",
           100 * strict_share(&coverage, COVERED_PASSED, COVERED_MISSED), 100 * strict);
    return counts[TRIAL_FAULT] > 0 || share < LEAST_CERTIFIED || strict < LEAST_STRICT;
}
