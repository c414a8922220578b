/* Defines the table KERNELS for vectors of VECTOR_BYTES. */
#pragma once

#include "linalg/kernels/digits.h"
#include "linalg/kernels/elementary.h"
#include "linalg/kernels/implicit.h"
#include "linalg/kernels/integers.h"
#include "linalg/kernels/maps.h"
#include "linalg/kernels/packed.h"
#include "linalg/kernels/panel.h"
#include "linalg/kernels/slot_sweep.h"
#include "linalg/kernels/sparse.h"
#include "linalg/kernels/sums.h"

const Kernels KERNELS = {
    .lanes = LANES,
    .byte_speed = BYTE_SPEED,
    .byte_right = BYTE_RIGHT,
    .dot = dot,
    .sum = sum,
    .distance2 = distance2,
    .max_abs = max_abs,
    .select_above = select_above,
    .column_dots = column_dots,
    .add_rows = add_rows,
    .slot_sweep = slot_sweep,
    .moments = moments,
    .combine = combine,
    .multiply = multiply,
    .add_scaled = add_scaled,
    .dot_single = dot_single,
    .add_scaled_single = add_scaled_single,
    .dot_bundle = dot_bundle,
    .add_bundle = add_bundle,
    .decode = decode,
    .dot_packed = dot_packed,
    .add_packed = add_packed,
    .moments_packed = moments_packed,
    .pick = pick,
    .dot_implicit = dot_implicit,
    .add_implicit = add_implicit,
    .moments_implicit = moments_implicit,
    .bound_bundle = bound_bundle,
    .pack = pack,
    .pack_single = pack_single,
    .tile = tile,
    .tile_single = tile_single,
    .tile_bytes = tile_bytes,
    .mask_bytes = mask_bytes,
    .translate = translate,
    .gather_panel = gather_panel,
    .scatter_panel = scatter_panel,
    .rotate_panel = rotate_panel,
    .dot_digits = dot_digits,
    .add_digits = add_digits,
    .add_digit_rows = add_digit_rows,
    .add_listed_digit_rows = add_listed_digit_rows,
    .exp = exp_each,
    .log = log_each,
    .log1p = log1p_each,
};
