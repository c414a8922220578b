#include "solver/lambda_max.h"
#include "support/draw.h"
#include "support/packing.h"
#include "verify/verify.h"

static const LossKind *any_loss(Draw *draw)
{
    int count = 0;
    while (loss_at(count))
        count++;
    return loss_at(between(draw, 0, count - 1));
}

static void draw_sizes(Draw *draw)
{
    Wish wish = draw->wish;
    bool classes = draw->loss->targets == TARGETS_CLASSES;
    bool several = draw->loss->several_targets && !loss_couples_rows(draw->loss);
    draw->outputs = classes || (several && chance(draw, 0.4)) ? between(draw, 2, 3) : 1;
    int32_t fewest = draw->loss->targets == TARGETS_TWO_CLASSES ? 2 : classes ? draw->outputs : 1;
    draw->rows = between(draw, wish.hostile ? (int32_t)max_int(fewest, 2) : 20, 30);
    draw->features = between(draw, wish.hostile ? 1 : 4, 10);
    if (wish.hostile && chance(draw, 0.05)) {
        draw->rows = between(draw, fewest, 6);
        draw->features = between(draw, 30, 80) / draw->outputs;
    } else if (wish.hostile && chance(draw, 0.08)) {
        draw->rows = draw->features = between(draw, fewest, 16);
    }
    draw->rows = wish.rows ? wish.rows : draw->rows;
    draw->features = wish.features ? wish.features : draw->features;
}

Instance *instance_draw(uint64_t seed, Wish wish, Arena *arena)
{
    Draw draw = {.random = {seed}, .wish = wish, .arena = arena};
    draw.random.state = random_bits(&draw.random);
    draw.instance = NEW(&draw, Instance, 1);
    draw.loss = wish.loss ? loss_named(wish.loss) : any_loss(&draw);
    draw_sizes(&draw);
    draw_spec(&draw);
    draw_samples(&draw);
    if (wish.linear && !penalty_named(draw.instance->spec.penalty)->concave)
        draw_linear(&draw);
    if (wish.packed && draw.instance->dense.x) {
        draw.instance->dense.x = packed_twin(draw.instance->dense.x, arena);
        draw.instance->sparse.x = packed_twin(draw.instance->sparse.x, arena);
    }
    return draw.instance;
}

Solved *instance_prepare(const Spec *spec, const Samples *samples, Arena *arena, Error *error)
{
    Solved *solved = KEEP(arena, (Solved){.arena = arena}, error);
    return solved && problem_init(&solved->problem, spec, samples, arena, error) ? solved : NULL;
}

Solved *instance_prepare_merged(const Spec *spec, const Samples *samples, Arena *arena,
                                Error *error)
{
    Solved *solved = KEEP(arena, (Solved){.arena = arena}, error);
    return solved && problem_init_merged(&solved->problem, spec, samples, arena, error) ? solved
                                                                                        : NULL;
}

double instance_lambda_max(Solved *solved)
{
    LambdaMax found;
    Error error;
    return lambda_max_find(&solved->problem, &found, &error) && found.value > 0 ? found.value : 1;
}

bool instance_solve(Solved *solved, const Settings *settings, double lambda, Error *error)
{
    if (settings)
        solved->solver = solver_new(&solved->problem, settings, solved->arena, error);
    if (!solved->solver ||
        !solver_run(solved->solver, &lambda, 1, &solved->fit, solved->arena, error))
        return false;
    solved->proof = solver_proof(solved->solver);
    return true;
}

bool instance_verify(Solved *solved, Error *error)
{
    const Samples *samples = &solved->problem.samples;
    Model model = model_default();
    model.spec = solved->problem.spec;
    model.outputs = samples->outputs;
    model.schema.features = samples->features;
    model.identity = !samples->x;
    model.fits = &solved->fit;
    model.fit_count = 1;
    Claim claim = {solved->fit, solved->proof, .rows = samples->rows, .outputs = samples->outputs};
    Finding finding;
    SCOPED_ARENA(arena);
    Verifier *verifier = verifier_new(&model, samples, &arena, error);
    if (!verifier || !verify_fit(verifier, 0, &claim,
                                 solved->fit.status == STATUS_LIMIT ? INFINITY : model.tolerance,
                                 &finding, error))
        return false;
    solved->finding = finding;
    return !finding.overstated ||
           FAIL(error, ERROR_REJECTED, "the gap is %g, and not %g", finding.gap, solved->fit.gap);
}
