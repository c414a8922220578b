/* Reading a certificate, one fit at a time. */
#include "io/model/certificate.h"

#include "base/scalar.h"
#include "io/model/json.h"

struct CertificateReader {
    Json json;
    JsonWalk members, fits;
    int format; /* 0: not read yet */
    bool has_fits, within_fits, has_derived;
    Arena *arena;
    ClaimRoom own, *room; /* the one that is being filled */
};

static bool is_key(const JsonWalk *walk, const char *key)
{
    return strcmp(walk->key, key) == 0;
}

static void append_array(CertificateReader *reader, double **values, int64_t *count)
{
    for (JsonWalk items = {0}; json_next_item(&reader->json, &items);)
        json_take_numbers(&reader->json, &items, values, count, reader->arena);
}

/* Each row is a number, or an array of as many as the first has. */
static void read_dual_point(CertificateReader *reader)
{
    Json *json = &reader->json;
    Claim *claim = &reader->room->claim;
    JsonWalk rows = {0};
    for (int64_t count = 0, width = 0; json_next_item(json, &rows);) {
        rows.mixed |= width > 1;
        if (json_peek(json) == '[')
            append_array(reader, &reader->room->u, &count);
        else
            json_take_numbers(json, &rows, &reader->room->u, &count, reader->arena);
        width = width == 0 ? count / rows.count : width;
        if (count != rows.count * width || width == 0 || width > INT32_MAX)
            json_refuse(json, "the rows of the dual point differ in length");
        claim->outputs = (int32_t)width;
    }
    claim->rows = rows.count;
    claim->proof.u = rows.count ? reader->room->u : NULL;
}

static void read_derived(CertificateReader *reader)
{
    const char *word = json_string_value(json_take_small(&reader->json));
    if (!word || strcmp(word, "derived") != 0)
        json_refuse(&reader->json, "the dual point is neither an array nor \"derived\"");
    reader->room->claim.derived = reader->has_derived = true;
}

/* Pairs of the number of places to skip, and a value. */
static void read_entries(CertificateReader *reader)
{
    Json *json = &reader->json;
    Claim *claim = &reader->room->claim;
    double next = 0, skip = 0, value;
    JsonWalk items = {0};
    for (claim->entry_count = 0; json_next_item(json, &items);) {
        if (items.count % 2 == 1) {
            if (json_take_number(json, &skip) &&
                !(skip >= 0 && skip == floor(skip) && next + skip < 0x1p52))
                json_refuse(json, "an entry cannot skip %g places", skip);
        } else if (!RESERVE(reader->arena, reader->room->entries, claim->entry_count + 1)) {
            json->failed = !FAIL_MEMORY(json->error);
        } else if (json_take_number(json, &value)) {
            reader->room->entries[claim->entry_count++] =
                (DualEntry){(int64_t)(next + skip), value};
            next += skip + 1;
        }
    }
    if (items.count % 2 == 1)
        json_refuse(json, "the last entry has no value");
    claim->entries = reader->room->entries;
}

static void check_derived(CertificateReader *reader)
{
    const Claim *claim = &reader->room->claim;
    const Proof *proof = &claim->proof;
    bool has_parts = claim->entry_count > 0 || proof->term_count > 0 || proof->simplex != 0 ||
                     proof->l1_ball != 0 || proof->l2_ball != 0 || proof->linear_count > 0;
    if (proof->u)
        json_refuse(&reader->json, "the dual point is both listed and derived");
    else if (isnan(claim->scale) && has_parts)
        json_refuse(&reader->json, "a derived dual point with further parts needs a scale");
}

static void read_term(CertificateReader *reader, TermDual *term, double **vector)
{
    Json *json = &reader->json;
    double position = NAN;
    for (JsonWalk member = {0}; json_next_member(json, &member);) {
        if (is_key(&member, "term")) {
            json_take_number(json, &position);
        } else if (is_key(&member, "vector")) {
            term->count = 0;
            append_array(reader, vector, &term->count);
        } else {
            json_take_small(json);
        }
    }
    if (position >= 0 && position <= MAX_PLUS && position == floor(position))
        *term = (TermDual){(int)position, *vector, term->count};
    else
        json_refuse(json, "a term needs a number from 0 to %d", MAX_PLUS);
}

static void read_terms(CertificateReader *reader)
{
    Proof *proof = &reader->room->claim.proof;
    proof->term_count = 0;
    for (JsonWalk terms = {0}; json_next_item(&reader->json, &terms);) {
        if (terms.count > COUNT_OF(proof->terms)) {
            json_refuse(&reader->json, "more than %d terms", COUNT_OF(proof->terms));
            return;
        }
        int t = proof->term_count++;
        read_term(reader, &proof->terms[t], &reader->room->vectors[t]);
    }
}

static void read_linear(CertificateReader *reader)
{
    Proof *proof = &reader->room->claim.proof;
    proof->linear_count = 0;
    append_array(reader, &reader->room->linear, &proof->linear_count);
    proof->linear = reader->room->linear;
}

static double *number_called(Claim *claim, const JsonWalk *member)
{
    const struct {
        const char *key;
        double *value;
    } numbers[] = {
        {"lambda", &claim->fit.lambda},
        {"primal", &claim->fit.objective},
        {"dual", &claim->fit.dual},
        {"gap", &claim->fit.gap},
        {"relative_gap", &claim->fit.relative_gap},
        {"scale", &claim->scale},
        {"anchor_scale", &claim->proof.anchor_scale},
        {"simplex", &claim->proof.simplex},
        {"l1_ball", &claim->proof.l1_ball},
        {"l2_ball", &claim->proof.l2_ball},
    };
    for (int n = 0; n < COUNT_OF(numbers); n++)
        if (is_key(member, numbers[n].key))
            return numbers[n].value;
    return NULL;
}

static void read_status(Json *json, Status *status)
{
    const char *name = json_string_value(json_take_small(json));
    if (!name || !status_named(name, status))
        json_refuse(json, "the status is not optimal, stationary, limit or interrupted");
}

static void read_claim(CertificateReader *reader)
{
    Json *json = &reader->json;
    Claim *claim = &reader->room->claim;
    *claim = (Claim){
        .fit = {.lambda = NAN, .objective = NAN, .dual = NAN, .gap = NAN, .relative_gap = NAN},
        .scale = NAN};
    int64_t anchored = 0;
    for (JsonWalk member = {0}; json_next_member(json, &member);) {
        bool unknown = reader->format == CERTIFICATE_FULL &&
                       (is_key(&member, "scale") || is_key(&member, "entries"));
        double *number = unknown ? NULL : number_called(claim, &member);
        if (number)
            *number = NAN; /* unless a number follows, and not null */
        if (number && json_peek(json) != 'n')
            json_take_number(json, number);
        else if (is_key(&member, "status"))
            read_status(json, &claim->fit.status);
        else if (is_key(&member, "dual_point") && json_peek(json) == '"')
            read_derived(reader);
        else if (is_key(&member, "entries") && !unknown)
            read_entries(reader);
        else if (is_key(&member, "dual_point") && json_peek(json) != 'n')
            read_dual_point(reader);
        else if (is_key(&member, "anchor") && anchored == 0)
            append_array(reader, &reader->room->anchor, &anchored);
        else if (is_key(&member, "terms"))
            read_terms(reader);
        else if (is_key(&member, "linear") && json_peek(json) == '[')
            read_linear(reader);
        else
            json_take_small(json);
    }
    if (isnan(claim->fit.lambda))
        json_refuse(json, "the fit has no lambda");
    if (anchored > 0 && (anchored != claim->rows || claim->outputs != 1))
        json_refuse(json, "the anchor and the dual point differ in length");
    claim->proof.anchor = anchored > 0 ? reader->room->anchor : NULL;
    if (claim->derived)
        check_derived(reader);
}

static void read_format(CertificateReader *reader)
{
    double format;
    if (!json_take_number(&reader->json, &format))
        return;
    if (format == CERTIFICATE_FULL || format == CERTIFICATE_COMPACT)
        reader->format = (int)format;
    else
        json_refuse(&reader->json,
                    "the certificate has format %g, and this proxfit reads formats %d and %d",
                    format, CERTIFICATE_FULL, CERTIFICATE_COMPACT);
}

/* Reads the outer object up to its fits, or to its end. */
static void read_members(CertificateReader *reader)
{
    Json *json = &reader->json;
    while (json_next_member(json, &reader->members)) {
        if (is_key(&reader->members, "fits")) {
            if (reader->has_fits)
                json_refuse(json, "'fits' has a second value");
            reader->has_fits = reader->within_fits = true;
            return;
        }
        if (is_key(&reader->members, "format"))
            read_format(reader);
        else
            json_take_small(json);
    }
    if (!reader->format || !reader->has_fits)
        json_refuse(json, "not a certificate: '%s' is missing",
                    reader->has_fits ? "format" : "fits");
    if (reader->has_derived && reader->format == CERTIFICATE_FULL)
        json_refuse(json, "a certificate of format 1 cannot have a derived dual point");
    if (json_peek(json))
        json_refuse(json, "text follows the certificate");
}

CertificateReader *certificate_open(const char *path, Arena *arena, Error *error)
{
    Stream *stream = stream_open(path, arena, error);
    return stream ? certificate_attach(stream, arena, error) : NULL;
}

int certificate_format(const CertificateReader *reader)
{
    return reader->format ? reader->format : CERTIFICATE_COMPACT;
}

CertificateReader *certificate_attach(Stream *stream, Arena *arena, Error *error)
{
    CertificateReader *reader = ALLOC(arena, CertificateReader, 1);
    if (!arena_ok(arena, error) || !json_open(&reader->json, stream, arena, error))
        return NULL;
    reader->arena = arena;
    read_members(reader);
    return reader->json.failed ? NULL : reader;
}

bool certificate_next(CertificateReader *reader, const Claim **claim, Error *error)
{
    return certificate_next_into(reader, &reader->own, claim, error);
}

bool certificate_next_into(CertificateReader *reader, ClaimRoom *room, const Claim **claim,
                           Error *error)
{
    reader->room = room;
    reader->json.error = error;
    *claim = NULL;
    if (reader->within_fits && json_next_item(&reader->json, &reader->fits)) {
        read_claim(reader);
        *claim = &reader->room->claim;
    } else if (reader->within_fits) {
        reader->within_fits = false;
        read_members(reader);
    }
    return !reader->json.failed;
}
