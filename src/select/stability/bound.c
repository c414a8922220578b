#include "select/stability/bound.h"

#include "base/scalar.h"

/* Meinshausen and Buhlmann (2010, Stability selection) advise thresholds from 0.6 to 0.9. */
static const double LEAST_THRESHOLD = 0.6, USUAL_THRESHOLD = 0.75;

/* The expected false positives are at most this times size^2 / candidates. The first bound always
 * holds. The second assumes that the frequency with which both halves select is unimodal. */
static double bound_factor(double threshold, double share, int32_t pairs)
{
    double step = 0.5 / pairs, general = 1 / (2 * threshold - 1);
    if (3 * square(share) > 1 || threshold < 0.5 + 2 * step ||
        threshold <= 0.5 + min_real(square(share), step + 0.75 * square(share)))
        return general;
    return min_real(general, threshold <= 0.75 ? 1 / (2 * (2 * threshold - 1 - step))
                                               : 4 * (1 - threshold + step) / (1 + 2 * step));
}

int32_t stability_size(int32_t candidates, int32_t pairs, int64_t rows, double false_positives)
{
    double size = sqrt(false_positives * candidates / bound_factor(USUAL_THRESHOLD, 0, pairs));
    return (int32_t)max_real(min_real(size, min_real(candidates / 2.0, (double)rows / 4)), 1);
}

int32_t stability_threshold(Subsampling s, double false_positives)
{
    double share = (double)s.size / s.candidates, halves = 2.0 * s.pairs;
    int32_t count = (int32_t)ceil(LEAST_THRESHOLD * halves);
    while (count <= halves &&
           !(bound_factor(count / halves, share, s.pairs) * share * s.size <= false_positives))
        count++;
    return count;
}
