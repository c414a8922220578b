#include "cli/job/compact.h"

/* The full entry always serves, so a failure here is no error. */
void compact_add(CertificateWriter *writer, Verifier **verifier, const Model *model,
                 const Samples *samples, const Proof *proof, Arena *arena)
{
    int32_t last = model->fit_count - 1;
    Claim full = {model->fits[last], *proof, .rows = samples->rows, .outputs = samples->outputs};
    Claim compact;
    Error ignored;
    if (!*verifier && !model->spec.one_vs_rest) /* its entries stay whole */
        *verifier = verifier_new(model, samples, arena, &ignored);
    bool shortened =
        *verifier && verify_compact(*verifier, last, &full, model->tolerance, &compact, &ignored);
    certificate_add_claim(writer, &full.fit, shortened ? &compact : &full);
}
