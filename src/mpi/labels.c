/* The targets of all parts. A rank's own rows may lack a class, so the ranks pool their labels. */
#include "base/ranks.h"
#include "base/scalar.h"
#include "linalg/vector.h"
#include "mpi/parts.h"
#include "select/metric.h"

/* Adds a part's labels in the order in which they first occur. */
static bool add_labels(Texts *labels, const Values *targets, Arena *arena, Error *error)
{
    Classes own;
    int32_t *class = targets_find_classes(targets, &own, arena, error);
    if (!class || !RESERVE(arena, labels->text, (int64_t)labels->count + own.count))
        return FAIL_MEMORY(error);
    for (int32_t i = 0; i < targets->rows; i++)
        if (own.labels[class[i]]) {
            labels->text[labels->count++] = own.labels[class[i]];
            own.labels[class[i]] = NULL;
        }
    arena_release(arena, class);
    return true;
}

/* A loss of two classes takes the first two labels; encoding refuses a third at its own line. */
static bool agree_on_classes(RankParts parts, Inputs *inputs, TargetKind kind, Arena *arena,
                             Error *error)
{
    int32_t limit = kind == TARGETS_TWO_CLASSES ? 2 : INT32_MAX;
    Texts labels = {0};
    bool has_text = false;
    for (int32_t p = 0; p < parts.count; p++) {
        has_text |= targets_count_words(&parts.part[p].targets) > 0;
        if (!add_labels(&labels, &parts.part[p].targets, arena, error))
            return false;
    }
    if (!texts_union(parts.peers, &labels, limit, ranks_max(has_text) == 0, arena, error))
        return false;
    inputs->classes = (Classes){labels.text, labels.count};
    return labels.count > 1 || FAIL_AT(error, inputs->dataset.file, 0,
                                       "every label is '%s', but this loss needs two classes",
                                       excerpt_of(labels.text[0]).text);
}

static bool check_no_stray_word(RankParts parts, Classes classes, Error *error)
{
    double words = 0, rows = 0;
    for (int32_t p = 0; p < parts.count; p++) {
        words += targets_count_words(&parts.part[p].targets);
        rows += parts.part[p].targets.rows;
    }
    words = ranks_sum(words);
    rows = ranks_sum(rows);
    for (int32_t p = 0; p < parts.count; p++)
        if (!targets_check_no_stray_word(&parts.part[p].targets, classes, words / rows, error))
            return false;
    return true;
}

static bool check_widths(RankParts parts, const LossKind *loss, int32_t widest, Error *error)
{
    int32_t wanted = loss->several_targets ? widest : 1;
    for (int32_t p = 0; p < parts.count; p++)
        if (parts.part[p].targets.columns != wanted)
            return FAIL_AT(error, parts.part[p].file, 0,
                           "%d columns of targets, but there should be %d",
                           parts.part[p].targets.columns, wanted);
    return true;
}

static bool encode_each(RankParts parts, Inputs *inputs, TargetKind kind, Arena *arena,
                        Error *error)
{
    int64_t k = inputs->samples.outputs;
    double *y = ALLOC(arena, double, (inputs->samples.rows * k));
    if (!arena_ok(arena, error))
        return false;
    inputs->samples.y = y;
    for (const Dataset *part = parts.part; part < parts.part + parts.count; part++) {
        SCOPED_ARENA(scratch);
        Samples own;
        if (!targets_encode(&part->targets, kind, &inputs->classes, &own, &scratch, error))
            return false;
        vector_copy(y, own.y, part->x.rows * k);
        y += part->x.rows * k;
    }
    return true;
}

static bool choose_loss(RankParts parts, Inputs *inputs, const Options *options, Arena *arena,
                        Error *error)
{
    bool text = false;
    for (int32_t p = 0; p < parts.count; p++)
        text |= parts.part[p].targets.labels != NULL;
    return (ranks_max(text) == 0 ||
            agree_on_classes(parts, inputs, TARGETS_CLASSES, arena, error)) &&
           inputs_choose_loss(inputs, options, inputs->classes.count,
                              (int64_t)ranks_sum(inputs->samples.rows), error);
}

bool parts_encode_targets(RankParts parts, Inputs *inputs, const Options *options, Arena *arena,
                          Error *error)
{
    if (options_leave_loss_open(options) && !choose_loss(parts, inputs, options, arena, error))
        return false;
    const LossKind *loss = loss_named(inputs->spec.loss);
    int32_t widest = 0;
    for (int32_t p = 0; p < parts.count; p++)
        widest = (int32_t)max_int(widest, parts.part[p].targets.columns);
    widest = (int32_t)ranks_max(widest);
    if (!world_agree(check_widths(parts, loss, widest, error), error))
        return false;
    if (predicts_classes(loss) &&
        !(agree_on_classes(parts, inputs, loss->targets, arena, error) &&
          world_agree(check_no_stray_word(parts, inputs->classes, error), error)))
        return false;
    inputs->samples.outputs = loss->targets == TARGETS_CLASSES ? inputs->classes.count : widest;
    return world_agree(encode_each(parts, inputs, loss->targets, arena, error), error);
}
