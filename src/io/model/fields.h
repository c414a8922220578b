/* A model's "% key: value" lines, and the "% fit N: key=value ..." line of each fit. */
#pragma once

#include "io/model/header.h"

/* Writes each field that is not at its default, and a few that readers look for. */
void fields_write(const Header *header, Output *output);

/* Parses the words of one line. A line with an unknown key is ignored. */
bool field_read(ModelReader *reader, const char *key, char *words);

void fit_line_write(const Model *model, int32_t j, Output *output);

/* Adds a fit to the reader's model, given the N and the text after the colon. */
bool fit_line_read(ModelReader *reader, const char *number, char *words);

/* In format 2, the intercepts that a fit line has no room for follow it under this key. */
#define MORE_INTERCEPTS "more-intercepts"
bool fit_line_read_more(ModelReader *reader, char *words);

/* Refuses a last fit that lacks some of them. */
bool fit_line_check_whole(ModelReader *reader);
