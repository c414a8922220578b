/* The adaptive lasso divides each feature's penalty factor by the size of its coefficient in a
 * first fit (Zou, 2006, The adaptive lasso and its oracle properties). */
#pragma once

#include "select/request.h"

/* Sets spec->factors, which hold the user's, from a ridge fit to these samples. They stay as they
 * are, and *learnt is false, if the deadline or a signal cuts that fit short. */
bool adaptive_learn(Spec *spec, const Samples *samples, const Settings *settings, bool *learnt,
                    Arena *arena, Error *error);

/* The request's problem for a part of its rows. An adaptive one learns from those rows alone. */
bool adaptive_spec_for(const Request *request, const Samples *training, Spec *spec, Arena *arena,
                       Error *error);
