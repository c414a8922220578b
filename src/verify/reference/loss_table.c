#include "verify/reference/loss.h"

#include <string.h>

#include "base/scalar.h"

/* Each ends with an entry without a name. */
extern const ReferenceLoss REFERENCE_LOSSES[], REFERENCE_DEVIANCES[];

const ReferenceLoss *reference_loss_named(const char *name)
{
    const ReferenceLoss *const lists[] = {REFERENCE_LOSSES, REFERENCE_DEVIANCES};
    for (int l = 0; l < COUNT_OF(lists); l++)
        for (const ReferenceLoss *loss = lists[l]; loss->name; loss++)
            if (strcmp(loss->name, name) == 0)
                return loss;
    return NULL;
}
