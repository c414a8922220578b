#include "cli/verify/problem.h"

#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/files/classes.h"
#include "cli/files/saved_model.h"
#include "cli/files/side_files.h"

/* A relative path that is not found from the working directory is tried in the model's folder. */
static const char *locate(const char *recorded, const char *model_path, char beside[PATH_MAX])
{
    const char *slash = strrchr(model_path, '/');
    if (!slash || recorded[0] == '/' || access(recorded, F_OK) == 0)
        return recorded;
    snprintf(beside, PATH_MAX, "%.*s/%s", (int)(slash - model_path), model_path, recorded);
    return access(beside, F_OK) == 0 ? beside : recorded;
}

static bool is_pipe_name(const char *path)
{
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdin") == 0 ||
           strncmp(path, "/dev/fd/", strlen("/dev/fd/")) == 0 ||
           strncmp(path, "/proc/self/fd/", strlen("/proc/self/fd/")) == 0;
}

static bool read_side(Verification *v, SideReader *read, const char *option, const char *given,
                      const char *recorded, Arena *arena, Error *error)
{
    if (given || !recorded)
        return !given || read(inputs_rows(&v->inputs), given, arena, error);
    if (is_pipe_name(recorded))
        return FAIL(error, ERROR_USAGE, "the model's %s came from a pipe; give --%s FILE", option,
                    option);
    char beside[PATH_MAX];
    if (read(inputs_rows(&v->inputs), locate(recorded, v->options->operands[0], beside), arena,
             error))
        return true;
    if (error->kind == ERROR_SYSTEM)
        error_prefix(error, "the model's %s, which --%s overrides", option, option);
    return false;
}

bool verification_read_problem(Verification *v, Arena *arena, Error *error)
{
    const Options *options = v->options;
    if (model_is_factored(&v->model))
        return saved_check_factored_options(options, error) &&
               matrix_read(&v->matrix, options->operands[1], ENTRIES_OBSERVED, arena, error) &&
               saved_check_factored_size(&v->model, v->matrix.rows, v->matrix.columns, true,
                                         options->operands[1], error);
    if (!saved_open_data(&v->inputs, &v->model, options, arena, error))
        return false;
    if (v->inputs.dataset.dropped) /* the reader left them out, so nothing can be proved of them */
        return FAIL(error, ERROR_REJECTED,
                    "%s has features or levels that the model was not fitted on",
                    v->inputs.dataset.file);
    if (options->strata && !v->model.strata_file)
        return FAIL(error, ERROR_USAGE, "--strata has no effect, as the model has none");
    return read_side(v, side_read_strata, "strata", options->strata, v->model.strata_file, arena,
                     error) &&
           read_side(v, side_read_weights, "weights", options->weights, v->model.weights_file,
                     arena, error) &&
           read_side(v, side_read_offset, "offset", options->offset, v->model.offset_file, arena,
                     error) &&
           read_side(v, side_read_exposure, "exposure", options->exposure, v->model.exposure_file,
                     arena, error) &&
           (!v->model.class_weights ||
            classes_weigh_rows(&v->inputs.samples, v->model.class_weights, arena, error));
}
