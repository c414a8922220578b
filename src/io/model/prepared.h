/* A preparation, laid flat in a model's header. */
#pragma once

#include "io/model/header.h"

/* Adds the lists. Ask arena_ok. */
void prepared_flatten(Header *header, Arena *arena);

/* Sets the schema's preparation and rule for missing values from what was read, and checks them. */
bool prepared_unflatten(ModelReader *reader);
