#include "verify/rigorous/losses.h"

#include <string.h>

#include "base/scalar.h"

/* Each ends with an entry without a name. */
extern const EnclosedLoss ENCLOSED_LOSSES[], ENCLOSED_DEVIANCES[];

const EnclosedLoss *enclosed_loss_named(const char *name)
{
    const EnclosedLoss *const lists[] = {ENCLOSED_LOSSES, ENCLOSED_DEVIANCES};
    for (int l = 0; l < COUNT_OF(lists); l++)
        for (const EnclosedLoss *loss = lists[l]; loss->name; loss++)
            if (strcmp(loss->name, name) == 0)
                return loss;
    return NULL;
}
