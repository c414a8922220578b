/* Writing a certificate, one fit at a time. */
#include "io/model/certificate.h"

enum { NUMBERS_A_LINE = 4 };

static void write_value(Output *output, double value)
{
    if (isfinite(value))
        output_number(output, value);
    else
        output_text(output, "null");
}

static void write_member(Output *output, const char *key, double value)
{
    output_format(output, "\"%s\": ", key);
    write_value(output, value);
    output_text(output, ", ");
}

static void write_item(Output *output, double value, int64_t index)
{
    if (index > 0)
        output_text(output, index % NUMBERS_A_LINE ? ", " : ",\n");
    write_value(output, value);
}

static void write_vector(Output *output, const double *values, int64_t count)
{
    output_char(output, '[');
    for (int64_t i = 0; i < count; i++)
        write_item(output, values[i], i);
    output_char(output, ']');
}

/* With several outputs, each row is an array of its own. */
static void take_rows(void *context, const double *values, int64_t count)
{
    CertificateWriter *writer = context;
    Output *output = writer->output;
    int32_t outputs = writer->outputs;
    for (int64_t i = 0; i < count; i++, writer->rows_written++) {
        if (outputs == 1) {
            write_item(output, values[i], writer->rows_written);
        } else {
            output_text(output, writer->rows_written > 0 ? ",\n" : "");
            write_vector(output, values + i * outputs, outputs);
        }
    }
}

static void write_multipliers(Output *output, const Proof *proof)
{
    if (proof->simplex != 0)
        write_member(output, "simplex", proof->simplex);
    if (proof->l1_ball != 0)
        write_member(output, "l1_ball", proof->l1_ball);
    if (proof->l2_ball != 0)
        write_member(output, "l2_ball", proof->l2_ball);
    if (proof->linear_count > 0) {
        output_text(output, "\"linear\":\n");
        write_vector(output, proof->linear, proof->linear_count);
        output_text(output, ",\n");
    }
}

static void write_terms(Output *output, const Proof *proof)
{
    for (int t = 0; t < proof->term_count; t++) {
        output_format(output, "%s{\"term\": %d, \"vector\":\n", t ? ",\n" : ",\n\"terms\": [",
                      proof->terms[t].term);
        write_vector(output, proof->terms[t].values, proof->terms[t].count);
        output_text(output, t + 1 < proof->term_count ? "}" : "}]");
    }
}

static void write_proof(CertificateWriter *writer, const Proof *proof)
{
    Output *output = writer->output;
    write_multipliers(output, proof);
    output_text(output, "\"dual_point\":\n[");
    writer->rows_written = 0;
    if (writer->relay)
        writer->relay(proof->u, writer->rows, writer->outputs, take_rows, writer);
    else
        take_rows(writer, proof->u, writer->rows);
    output_char(output, ']');
    if (proof->anchor) {
        output_text(output, ",\n");
        write_member(output, "anchor_scale", proof->anchor_scale);
        output_text(output, "\"anchor\":\n");
        write_vector(output, proof->anchor, writer->rows);
    }
    write_terms(output, proof);
}

/* Each entry is the number of places that it skips, and then its value. */
static void write_entries(Output *output, const Claim *claim)
{
    output_text(output, ", ");
    write_multipliers(output, &claim->proof);
    write_member(output, "scale", claim->scale);
    output_text(output, "\"entries\":\n[");
    for (int64_t e = 0, next = 0; e < claim->entry_count; next = claim->entries[e++].at + 1) {
        output_text(output, e == 0 ? "" : e % NUMBERS_A_LINE ? "," : ",\n");
        output_integer(output, claim->entries[e].at - next);
        output_char(output, ',');
        write_value(output, claim->entries[e].value);
    }
    output_char(output, ']');
    write_terms(output, &claim->proof);
}

void certificate_begin(CertificateWriter *writer, Output *output, int format, int64_t rows,
                       int32_t outputs)
{
    *writer = (CertificateWriter){.output = output, .outputs = outputs, .rows = rows};
    output_format(output, "{\"format\": %d, \"fits\": [", format);
}

static void begin_entry(CertificateWriter *writer, const Fit *fit)
{
    output_text(writer->output, writer->fits_written++ ? ",\n{" : "\n{");
    write_member(writer->output, "lambda", fit->lambda);
    write_member(writer->output, "primal", fit->objective);
}

void certificate_add(CertificateWriter *writer, const Fit *fit, const Proof *proof)
{
    Output *output = writer->output;
    begin_entry(writer, fit);
    write_member(output, "dual", fit->dual);
    write_member(output, "gap", fit->gap);
    write_member(output, "relative_gap", fit->relative_gap);
    output_format(output, "\"status\": \"%s\", \"solver\": \"%s\", \"iterations\": %lld, ",
                  status_name(fit->status), fit->solver ? fit->solver : "",
                  (long long)fit->iterations);
    if (proof && proof->u)
        write_proof(writer, proof);
    else
        output_text(output, "\"dual_point\": null");
    output_char(output, '}');
}

void certificate_add_claim(CertificateWriter *writer, const Fit *fit, const Claim *claim)
{
    if (!claim->derived) {
        writer->rows = claim->rows;
        writer->outputs = claim->outputs;
        certificate_add(writer, fit, &claim->proof);
        return;
    }
    begin_entry(writer, fit);
    output_text(writer->output, "\"dual_point\": \"derived\"");
    if (!isnan(claim->scale))
        write_entries(writer->output, claim);
    output_char(writer->output, '}');
}

void certificate_end(CertificateWriter *writer)
{
    output_text(writer->output, "\n]}\n");
}
