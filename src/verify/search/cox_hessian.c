#include "verify/search/cox_hessian.h"

/* Each risk set gives a row its mass, times its t less the set's mean t. */
bool cox_hessian_times(const EnclosedCox *cox, double *t, Arena *arena)
{
    const RiskTable *table = &cox->table;
    Scaled *rate = ALLOC(arena, Scaled, table->times), *own = ALLOC(arena, Scaled, table->times);
    if (!rate || !own)
        return false;
    for (int32_t i = 0; i < table->samples->rows; i++)
        cox->by_row[i] =
            scaled_times(cox->risk[i], (long double)risk_table_weight(table, i) * t[i]);
    risk_table_sum_rows(table, cox->by_row, rate);
    for (int32_t m = 0; m < table->times; m++) {
        Scaled rivals = rate[m], tied = {0};
        long double weight = cox_mean_weight(cox, m);
        for (int32_t e = table->first_event[m]; e < table->first_event[m + 1]; e++)
            tied = scaled_add(tied, cox->by_row[table->event[e]]);
        rate[m] = (Scaled){0};
        for (int32_t e = table->first_event[m]; e < table->first_event[m + 1]; e++) {
            Scaled inverse = scaled_inverse(cox_set_risk(cox, m, e));
            Scaled sum = scaled_add(rivals, scaled_times(tied, cox_kept(cox, m, e)));
            Scaled part =
                scaled_times(inverse, weight * scaled_value(scaled_product(sum, inverse)));
            rate[m] = scaled_add(rate[m], part);
            own[m] = scaled_add(own[m], scaled_times(part, cox_kept(cox, m, e)));
        }
    }
    risk_table_sum_times(table, rate, cox->by_row);
    for (int32_t m = 0; m < table->times; m++)
        for (int32_t e = table->first_event[m]; e < table->first_event[m + 1]; e++)
            cox->by_row[table->event[e]] = scaled_add(cox->by_row[table->event[e]], own[m]);
    for (int32_t i = 0; i < table->samples->rows; i++)
        t[i] = cox->expected[i] * t[i] -
               (double)scaled_value(scaled_product(cox->risk[i], cox->by_row[i]));
    return true;
}

int32_t cox_fullest_time(const EnclosedCox *cox, Arena *arena)
{
    const RiskTable *table = &cox->table;
    int32_t *arrivals = ALLOC(arena, int32_t, table->times + INT64_C(1)), fullest = -1;
    for (int32_t i = 0; arrivals && i < table->samples->rows; i++) {
        arrivals[table->enter[i]]++;
        arrivals[table->leave[i]]--;
    }
    for (int32_t m = 0, rivals = 0, most = 0; arrivals && m < table->times; m++)
        if ((rivals += arrivals[m]) > most) {
            most = rivals;
            fullest = m;
        }
    return fullest;
}
