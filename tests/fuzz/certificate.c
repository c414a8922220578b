/* Fuzzes the certificate reader. */
#include "fuzz/fuzz.h"

#include "io/model/certificate.h"

void fuzz(Input input)
{
    Error error;
    const Claim *claim;
    CertificateReader *reader = certificate_open(input.path, input.arena, &error);
    while (reader && certificate_next(reader, &claim, &error) && claim) {
        REQUIRE(!(claim->derived && claim->proof.u));
        for (int64_t e = 0; e < claim->entry_count; e++)
            REQUIRE(claim->entries[e].at > (e ? claim->entries[e - 1].at : -1) &&
                    !isinf(claim->entries[e].value));
        for (int64_t i = 0; claim->proof.u && i < claim->rows * claim->outputs; i++)
            REQUIRE(!isinf(claim->proof.u[i]));
    }
}
