/* Flattening a model for writing, and rebuilding and checking one that was read. */
#include "io/model/header.h"

#include <string.h>

#include "io/types/sources.h"
#include "spec/names.h"

static List list_of(const void *items, int64_t count)
{
    return (List){.items = items, .count = items ? count : 0};
}

static List limit_list(const FeatureBound *limit, int32_t features)
{
    return limit->each ? list_of(limit->each, features)
                       : list_of(&limit->all, isfinite(limit->all));
}

static void flatten_plus(Header *header, const Spec *spec)
{
    for (int t = 0; t < spec->plus_count; t++) {
        header->plus_storage.names[t] = spec->plus[t].penalty;
        header->plus_storage.weights[t] = spec->plus[t].weight;
    }
    header->plus = list_of((const void *)header->plus_storage.names, spec->plus_count);
    header->plus_weights = list_of(header->plus_storage.weights, spec->plus_count);
}

static void flatten_linear(Header *header, const LinearConstraints *linear)
{
    const Matrix *a = linear->matrix;
    if (!a)
        return;
    header->linear_lower = list_of(linear->lower, a->rows);
    header->linear_upper = list_of(linear->upper, a->rows);
    header->linear_starts = list_of(a->start, (int64_t)a->columns + 1);
    header->linear_indices = list_of(a->row, matrix_entries(a));
    header->linear_values = list_of(a->value, matrix_entries(a));
}

void header_flatten(Header *header, const Model *model)
{
    const Spec *spec = &model->spec;
    const Matrix *d = spec->operator_matrix;
    int32_t features = model->schema.features;
    *header = (Header){
        .model = *model,
        .factors = list_of(spec->factors, spec->factor_count),
        .groups = list_of(spec->groups, features),
        .lower = limit_list(&spec->lower, features),
        .upper = limit_list(&spec->upper, features),
        .classes = list_of((const void *)model->classes.labels, model->classes.count),
        .class_weights = list_of(model->class_weights, model->classes.count),
        .names = list_of((const void *)model->schema.names, features),
        .alleles = list_of((const void *)model->schema.alleles, sources_count(&model->schema)),
        .grid = list_of(model->grid, model->grid_count),
        .refit = model->supports};
    flatten_plus(header, spec);
    flatten_linear(header, &spec->linear);
    header->deviation_features = list_of(model->deviations.feature, model->deviations.count);
    header->deviations = list_of(model->deviations.value, model->deviations.count);
    if (d) {
        header->operator_rows = d->rows;
        header->operator_starts = list_of(d->start, (int64_t)d->columns + 1);
        header->operator_indices = list_of(d->row, matrix_entries(d));
        header->operator_values = list_of(d->value, matrix_entries(d));
    }
}

void list_append(List *list, const void *items, int64_t count, size_t size, Arena *arena)
{
    if (count && arena_reserve(arena, (void *)&list->items, (size_t)(list->count + count), size)) {
        memcpy((char *)list->items + list->count * size, items, count * size);
        list->count += count;
    }
}

bool header_join(Header *header, Arena *arena, Error *error)
{
    const Model *model = &header->model;
    for (int32_t c = 0; c < model->schema.categorical_count; c++) {
        const Categorical *column = &model->schema.categoricals[c];
        list_append(&header->categorical, (const void *)&column->column, 1, sizeof(char *), arena);
        list_append(&header->categorical_firsts, &column->first, 1, sizeof(int32_t), arena);
        list_append(&header->categorical_sizes, &column->level_count, 1, sizeof(int32_t), arena);
        list_append(&header->levels, (const void *)column->levels, column->level_count,
                    sizeof(char *), arena);
    }
    for (int32_t j = 0; model->supports && j < model->fit_count; j++) {
        const Support *support = &model->supports[j];
        list_append(&header->support_sizes, &support->count, 1, sizeof(int32_t), arena);
        list_append(&header->supports, support->feature, support->count, sizeof(int32_t), arena);
    }
    for (const Fit *fit = model->fits; fit < model->fits + model->fit_count; fit++) {
        list_append(&header->dependent_sizes, &fit->dependent.count, 1, sizeof(int32_t), arena);
        list_append(&header->dependent, fit->dependent.feature, fit->dependent.count,
                    sizeof(int32_t), arena);
    }
    if (header->dependent.count == 0)
        header->dependent_sizes.count = 0;
    return arena_ok(arena, error);
}

bool list_has_count(List list, const char *key, int64_t count, const ModelReader *reader)
{
    return list.count == count ||
           REFUSE_LIST(reader, list, "'%s' has %lld values, but should have %lld", key,
                       (long long)list.count, (long long)count);
}

static bool has_count_or_none(List list, const char *key, int64_t count, const ModelReader *reader)
{
    return !list.count || list_has_count(list, key, count, reader);
}

static bool unflatten_plus(ModelReader *reader)
{
    Header *header = &reader->header;
    Spec *spec = &header->model.spec;
    if (header->plus.count > MAX_PLUS)
        return REFUSE_LIST(reader, header->plus, "more than %d further penalties", MAX_PLUS);
    if (!list_has_count(header->plus_weights, "plus-weights", header->plus.count, reader))
        return false;
    spec->plus_count = (int)header->plus.count;
    for (int t = 0; t < spec->plus_count; t++)
        spec->plus[t] = (Plus){header->plus.texts[t], header->plus_weights.numbers[t]};
    return true;
}

static bool unflatten_limit(FeatureBound *limit, List list, const char *key, int32_t features,
                            const ModelReader *reader)
{
    if (list.count == 1)
        limit->all = list.numbers[0];
    else
        limit->each = list.items;
    return list.count == 1 || has_count_or_none(list, key, features, reader);
}

static bool unflatten_groups(ModelReader *reader)
{
    Header *header = &reader->header;
    const int32_t *groups = header->model.spec.groups = header->groups.items;
    for (int64_t j = 0; j < header->groups.count; j++)
        if (groups[j] >= header->groups.count)
            return REFUSE_LIST(reader, header->groups, "more groups than features");
    return has_count_or_none(header->groups, "groups", header->model.schema.features, reader);
}

static bool is_well_formed(const Matrix *d, int64_t entries)
{
    bool valid = d->start[0] == 0 && d->start[d->columns] == entries;
    for (int32_t j = 0; valid && j < d->columns; j++) {
        valid = d->start[j] <= d->start[j + 1] && d->start[j + 1] <= entries;
        for (int64_t e = d->start[j]; valid && e < d->start[j + 1]; e++)
            valid = d->row[e] < d->rows && (e == d->start[j] || d->row[e - 1] < d->row[e]);
    }
    return valid;
}

static bool unflatten_operator(ModelReader *reader)
{
    Header *header = &reader->header;
    int32_t features = header->model.schema.features;
    int64_t entries = header->operator_indices.count;
    if (!header->operator_starts.count)
        return true;
    if (!list_has_count(header->operator_starts, "operator-starts", features + INT64_C(1),
                        reader) ||
        !list_has_count(header->operator_values, "operator-values", entries, reader))
        return false;
    Matrix d = {header->operator_rows,
                features,
                (int64_t *)header->operator_starts.items,
                header->operator_indices.integers,
                header->operator_values.numbers,
                NULL};
    if (!is_well_formed(&d, entries))
        return REFUSE_LIST(reader, header->operator_starts,
                           "the operator's starts and indices do not describe a sparse matrix");
    header->model.spec.operator_matrix = COPY(reader->arena, Matrix, &d, 1);
    return arena_ok(reader->arena, reader->error);
}

static bool unflatten_linear(ModelReader *reader)
{
    Header *header = &reader->header;
    int32_t features = header->model.schema.features;
    int64_t rows = header->linear_lower.count, entries = header->linear_indices.count;
    if (!list_has_count(header->linear_upper, "linear-upper", rows, reader) ||
        !list_has_count(header->linear_values, "linear-values", entries, reader) ||
        !list_has_count(header->linear_starts, "linear-starts",
                        rows || entries ? features + INT64_C(1) : 0, reader))
        return false;
    if (!header->linear_starts.count)
        return true;
    Matrix a = {(int32_t)min_int(rows, INT32_MAX), features,
                header->linear_starts.longs,       header->linear_indices.integers,
                header->linear_values.numbers,     NULL};
    if (!is_well_formed(&a, entries))
        return REFUSE_LIST(reader, header->linear_starts,
                           "the constraints' starts and indices do not describe a sparse matrix");
    header->model.spec.linear = (LinearConstraints){.matrix = COPY(reader->arena, Matrix, &a, 1),
                                                    .lower = header->linear_lower.numbers,
                                                    .upper = header->linear_upper.numbers};
    return arena_ok(reader->arena, reader->error);
}

static bool unflatten_spec(ModelReader *reader)
{
    Header *header = &reader->header;
    Spec *spec = &header->model.spec;
    int32_t features = header->model.schema.features;
    spec->factors = header->factors.items;
    spec->factor_count = header->factors.count;
    if ((spec->shape_rows || spec->shape_columns) &&
        (int64_t)spec->shape_rows * spec->shape_columns != features)
        return REFUSE(reader, "the shape %dx%d does not hold %d features", spec->shape_rows,
                      spec->shape_columns, features);
    return (spec->factor_count == (int64_t)features * header->model.outputs ||
            has_count_or_none(header->factors, "factors", features, reader)) &&
           unflatten_plus(reader) && unflatten_groups(reader) &&
           unflatten_limit(&spec->lower, header->lower, "lower", features, reader) &&
           unflatten_limit(&spec->upper, header->upper, "upper", features, reader) &&
           unflatten_operator(reader) && unflatten_linear(reader);
}

static bool unflatten_classes(ModelReader *reader)
{
    Header *header = &reader->header;
    Model *model = &header->model;
    const LossName *loss = spec_find_loss(model->spec.loss);
    if (model->spec.one_vs_rest && loss->targets != TARGETS_TWO_CLASSES)
        return REFUSE(reader, "the %s loss cannot be one-vs-rest", loss->name);
    if (model->spec.one_vs_rest &&
        (model->spec.simplex || isfinite(model->spec.l1_ball) || isfinite(model->spec.l2_ball)))
        return REFUSE(reader, "a one-vs-rest model cannot have the simplex or a ball");
    TargetKind targets = model->spec.one_vs_rest ? TARGETS_CLASSES : loss->targets;
    if (targets == TARGETS_CLASSES ? model->outputs < 2
                                   : model->outputs > 1 && !loss->several_targets)
        return REFUSE(reader, "the %s loss cannot have %d outputs", loss->name, model->outputs);
    int32_t count = targets == TARGETS_CLASSES       ? model->outputs
                    : targets == TARGETS_TWO_CLASSES ? 2
                                                     : 0;
    model->classes = (Classes){header->classes.texts, (int32_t)header->classes.count};
    model->class_weights = header->class_weights.items;
    return has_count_or_none(header->classes, "classes", count, reader) &&
           has_count_or_none(header->class_weights, "class-weights", header->classes.count, reader);
}

int64_t list_total(List sizes)
{
    int64_t sum = 0;
    for (int64_t i = 0; i < sizes.count; i++)
        sum += sizes.integers[i];
    return sum;
}

static bool unflatten_categoricals(ModelReader *reader)
{
    Header *header = &reader->header;
    Schema *schema = &header->model.schema;
    int64_t count = header->categorical.count, taken = 0, free_from = 0;
    if (!list_has_count(header->categorical_firsts, "categorical-firsts", count, reader) ||
        !list_has_count(header->categorical_sizes, "categorical-sizes", count, reader) ||
        !list_has_count(header->levels, "levels", list_total(header->categorical_sizes), reader))
        return false;
    Categorical *columns = ALLOC(reader->arena, Categorical, count);
    if (!columns)
        return FAIL_MEMORY(reader->error);
    for (int64_t c = 0; c < count; taken += columns[c++].level_count) {
        columns[c] =
            (Categorical){header->categorical.texts[c], header->categorical_firsts.integers[c],
                          header->categorical_sizes.integers[c], header->levels.texts + taken};
        bool overlaps = columns[c].first < free_from;
        free_from = (int64_t)columns[c].first + columns[c].level_count;
        if (overlaps || free_from > schema->features)
            return REFUSE_LIST(reader, header->categorical_firsts,
                               "the levels of '%s' do not fit among the features",
                               excerpt_of(columns[c].column).text);
    }
    schema->categoricals = columns;
    schema->categorical_count = (int32_t)count;
    return true;
}

static bool ascends_below(const int32_t *feature, int32_t count, int32_t features)
{
    for (int32_t m = 0; m < count; m++)
        if (feature[m] >= features || (m > 0 && feature[m - 1] >= feature[m]))
            return false;
    return true;
}

static bool unflatten_deviations(ModelReader *reader)
{
    Header *header = &reader->header;
    List listed = header->deviation_features, values = header->deviations;
    int32_t features = header->model.schema.features;
    if (listed.count > features || !ascends_below(listed.integers, (int32_t)listed.count, features))
        return REFUSE_LIST(reader, listed,
                           "'deviation-features' is not an ascending list of features");
    header->model.deviations = (Deviations){listed.integers, values.numbers, (int32_t)values.count};
    return listed.count
               ? list_has_count(values, "deviations", listed.count, reader)
               : values.count <= 1 || list_has_count(values, "deviations", features, reader);
}

static bool unflatten_dependent(ModelReader *reader)
{
    Header *header = &reader->header;
    Model *model = &header->model;
    if (!has_count_or_none(header->dependent_sizes, "dependent-sizes", model->fit_count, reader) ||
        !list_has_count(header->dependent, "dependent", list_total(header->dependent_sizes),
                        reader))
        return false;
    const int32_t *feature = header->dependent.items;
    for (int32_t j = 0; feature && j < model->fit_count; j++) {
        int32_t count = header->dependent_sizes.integers[j];
        model->fits[j].dependent = (Dependent){.feature = feature, .count = count};
        if (!ascends_below(feature, count, model->schema.features))
            return REFUSE_LIST(reader, header->dependent,
                               "what fit %d leaves out is not an ascending list of features",
                               j + 1);
        feature += count;
    }
    return true;
}

static bool unflatten_supports(ModelReader *reader)
{
    Header *header = &reader->header;
    Model *model = &header->model;
    if (!list_has_count(header->support_sizes, "support-sizes", model->fit_count, reader) ||
        !list_has_count(header->supports, "supports", list_total(header->support_sizes), reader))
        return false;
    if (!(model->supports = ALLOC(reader->arena, Support, model->fit_count)))
        return FAIL_MEMORY(reader->error);
    const int32_t *feature = header->supports.items;
    for (int32_t j = 0; j < model->fit_count; j++) {
        int32_t count = header->support_sizes.integers[j];
        model->supports[j] = (Support){feature, count};
        if (!ascends_below(feature, count, model->schema.features))
            return REFUSE_LIST(reader, header->supports,
                               "the support of fit %d is not an ascending list of features", j + 1);
        feature += count;
    }
    return true;
}

static bool check_factored(const Model *model, const ModelReader *reader)
{
    Factored size = model->factored;
    return (!size.rows && !size.columns) ||
           (size.rows && size.columns && model->fit_count == 1 &&
            !strcmp(model->spec.loss, "squared") &&
            (int64_t)size.rows + size.columns == model->schema.features) ||
           REFUSE(reader, "these are not the two factors of one %d x %d matrix", size.rows,
                  size.columns);
}

bool header_unflatten_alleles(ModelReader *reader)
{
    Schema *schema = &reader->header.model.schema;
    schema->alleles = reader->header.alleles.texts;
    return has_count_or_none(reader->header.alleles, "alleles", sources_count(schema), reader);
}

bool header_unflatten(ModelReader *reader)
{
    Header *header = &reader->header;
    Model *model = &header->model;
    model->schema.names = header->names.texts;
    model->grid = header->grid.items;
    model->grid_count = (int32_t)header->grid.count;
    if (model->shard > model->shards || (model->shards && !model->shard))
        return REFUSE(reader, "there is no shard %d of %d", model->shard, model->shards);
    return has_count_or_none(header->names, "names", model->schema.features, reader) &&
           check_factored(model, reader) && unflatten_classes(reader) && unflatten_spec(reader) &&
           unflatten_categoricals(reader) && unflatten_dependent(reader) &&
           unflatten_deviations(reader) && (!header->refit || unflatten_supports(reader));
}
