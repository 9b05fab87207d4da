// Forecasts with BATCH draws in each pass of a program, which is several times as fast when it has few distinct rows.
#pragma once

#include "analysis/results/forecast.h"

// Adds what forecast_add would. It is that function, applied to a curve set with a group for each group and draw.
void forecast_add_batched(Forecast *forecast, CurveSet *curve_set, const Question *question);
double draw_batch_cost(const CurveSet *curve_set); // as curve_set_cost, for each draw of such a forecast

// What curve_set_load and curve_set_measure do for such a curve set.
void draw_batch_load(CurveSet *wide, int round);
void draw_batch_measure(CurveSet *wide, Measure measure, double *out);
