// How a posterior moves when one of its factors is raised to a power near 1, from the draws at hand.
// Kallioinen, Paananen, Buerkner and Vehtari (2024), Statistics and Computing 34, 57.
#pragma once

// The draws' importance weights under a power a little below 1, and one a little above. Each set adds up to 1.
typedef struct PowerScaling {
    int count;
    double *weight[2]; // NULL if the factor is not finite in every draw
    double pareto_k;   // the larger of the two; NaN if no tail can be fitted, as for a constant factor
} PowerScaling;

PowerScaling power_scaling_of(const double *log_factor, int count);
void power_scaling_free(PowerScaling *scaling);

// Both are rates for each doubling of the power. They are NaN if some draw of the quantity is not finite.
typedef struct Response {
    double distance; // the cumulative Jensen-Shannon distance from the posterior as it is
    double shift;    // of the mean, in standard deviations
} Response;
Response power_scaling_response(const PowerScaling *scaling, const double *draws);
