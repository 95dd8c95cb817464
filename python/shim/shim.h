// The structures that Python packs. Every field has 8 bytes.
#pragma once
#include <stdint.h>

typedef struct {
	void *data;
	int64_t size; // in bytes
} streamsw_buffer;

// One side of an exact comparison. A null pointer is an input not given, or an output not wanted.
typedef struct {
	void *points, *gradient; // of item_size bytes a value
	double *weights, *weight_gradient;
	int64_t rows;
} streamsw_side;

// An exact comparison along count directions. Without directions the columns are compared pair by pair, and a
// column's gradient is that of its own cost.
typedef struct {
	streamsw_side a, b;
	double *directions;
	double *costs; // one a direction: the distance to the power order
	int64_t dim, count, item_size, circular;
	double order;
} streamsw_comparison;
