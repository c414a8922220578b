/* Each shape calls for another factorisation, and all must solve the same equations. */
#include "base/random.h"
#include "linalg/vector.h"
#include "problem/normal.h"
#include "support/instance.h"
#include "support/suite.h"

static const struct {
    const char *loss, *penalty;
    int32_t rows, features, per_column, outputs;
} SHAPES[] = {
    {"squared", "l1", 60, 20, 60, 1},       /* dense */
    {"multinomial", "tv", 60, 20, 10, 3},   /* dense, with coupled classes and a map */
    {"squared", "l1", 15, 900, 15, 1},      /* low rank */
    {"squared", "trend", 15, 900, 15, 2},   /* low rank, on a sparse factor */
    {"squared", "tv", 3000, 1500, 1, 1},    /* sparse, and centred afterwards */
    {"multinomial", "l1", 1500, 900, 1, 3}, /* sparse, one class at a time */
    {"squared", "l1", 4000, 7000, 12, 1},   /* diagonal */
};

static double *random_vector(int64_t count, double least, Random *random, Arena *arena)
{
    double *values = ALLOC(arena, double, count);
    for (int64_t i = 0; i < count; i++)
        values[i] = least + random_uniform(random);
    return values;
}

static Problem *make_problem(int shape, Random *random, Arena *arena)
{
    int32_t n = SHAPES[shape].rows, p = SHAPES[shape].features, each = SHAPES[shape].per_column;
    int32_t k = SHAPES[shape].outputs;
    Error error;
    Matrix *x = ALLOC(arena, Matrix, 1);
    ASSERT_OK(matrix_new_sparse(x, n, p, (int64_t)p * each, arena, &error), error);
    for (int32_t j = 0, at = 0; j < p; x->start[++j] = at)
        for (int32_t e = 0; e < each; e++, at++) {
            x->row[at] = e * (n / each) + random_below(random, n / each);
            x->value[at] = 1 + random_normal(random);
        }
    if (each == n)
        *x = (Matrix){.rows = n, .columns = p, .value = x->value};
    double *y = ALLOC(arena, double, (n * k));
    for (int32_t i = 0; i < n; i++)
        y[i * k + i % k] = 1;
    Spec spec = spec_default();
    spec.loss = SHAPES[shape].loss;
    spec.penalty = SHAPES[shape].penalty;
    Samples samples = {.rows = n, .features = p, .outputs = k, .x = x, .y = y};
    Solved *solved = instance_prepare(&spec, &samples, arena, &error);
    ASSERT_OK(solved, error);
    return &solved->problem;
}

static double *multiply(const Problem *problem, const NormalSystem *system, const double *y,
                        Arena *arena)
{
    const Regulariser *g = &problem->regulariser;
    double *z = ALLOC(arena, double, problem->predictors),
           *out = ALLOC(arena, double, problem->size);
    design_times(&problem->design, y, problem->outputs, z);
    normal_weigh(problem, system->row_weight, z);
    design_transpose_times(&problem->design, z, problem->outputs, out);
    for (int64_t i = 0; i < problem->size; i++)
        out[i] += system->diagonal[i] * y[i];
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++) {
        term_forward(term, y, term->image);
        vector_multiply(term->image, term->image, system->map_weight, term->size);
        term_add_adjoint(term, 1, term->image, out);
    }
    return out;
}

START_TEST(every_route_solves_the_equations)
{
    Arena arena = {0};
    Error error;
    Random random = {(uint64_t)_i};
    const Problem *problem = make_problem(_i, &random, &arena);
    int32_t *columns = ALLOC(&arena, int32_t, problem->design.columns);
    for (int32_t j = 0; j < problem->design.columns; j++)
        columns[j] = j;
    double *row_weight = random_vector(problem->predictors, -0.3, &random, &arena);
    for (int64_t i = 0; i < problem->predictors; i++)
        row_weight[i] = max_real(row_weight[i], 0);
    int64_t term_size = problem->regulariser.term_size;
    NormalSystem system = {.columns = columns,
                           .count = problem->design.columns,
                           .row_weight = row_weight,
                           .map_weight =
                               term_size ? random_vector(term_size, 0, &random, &arena) : NULL,
                           .diagonal = random_vector(problem->size, 0.01, &random, &arena)};
    double *b = random_vector(problem->size, -0.5, &random, &arena);
    double *y = COPY(&arena, double, b, problem->size);
    Normal normal = {.problem = problem, .arena = &arena};
    ASSERT_OK(normal_solve(&normal, &system, 1e-11, y, &error), error);
    ASSERT_AT_MOST(vector_distance(multiply(problem, &system, y, &arena), b, problem->size),
                   1e-8 * vector_norm(b, problem->size));
    arena_free(&arena);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("normal", &tests);
    tcase_add_loop_test(tests, every_route_solves_the_equations, 0, COUNT_OF(SHAPES));
    return suite;
}
