#include "analysis/results/draw_batch.h"

#include <string.h>

enum { MOST_VARIABLES = 100000 }; // each lane needs a state of its own

// Group g of the narrow curve set is groups g BATCH to g BATCH + BATCH - 1 of the wide one. Lane l takes draws
// l rounds to l rounds + rounds - 1, so a group's values come out in the order of the draws.
typedef struct DrawBatch {
    CurveSet *narrow;
    const Ints *draws;
    int rounds;
    double *states[BATCH];
    Doubles outputs;
} DrawBatch;

void draw_batch_load(CurveSet *wide, int round) {
    const DrawBatch *batch = wide->batch;
    for (int lane = 0; lane < BATCH; lane++) {
        int k = lane * batch->rounds + round;
        population_load(wide->population, batch->draws->at[k < batch->draws->count ? k : 0], batch->states[lane]);
    }
}

// A state ends with two times for each group.
static void share_out_times(const CurveSet *wide) {
    const DrawBatch *batch = wide->batch;
    const int first = population_first_spare(wide->population);
    const double *time = wide->state + first;
    for (int group = 0; group < batch->narrow->group_count; group++)
        for (int lane = 0; lane < BATCH; lane++, time += 2)
            memcpy(&batch->states[lane][first + 2 * group], time, 2 * sizeof *time);
}

void draw_batch_measure(CurveSet *wide, Measure measure, double *out) {
    DrawBatch *batch = wide->batch;
    CurveSet *narrow = batch->narrow;
    if (!narrow->programs[measure])
        curve_set_measure(narrow, measure, out); // builds it
    int width = curve_set_width(narrow, measure);
    share_out_times(wide);
    memset(out, 0, sizeof *out * width * wide->group_count);
    EACH (segment, narrow->programs[measure]->segments) {
        while (batch->outputs.count < segment->output_count * BATCH)
            PUSH(batch->outputs, 0);
        if (segment->output_count)
            program_run_segment_batch(segment, &narrow->work, (const double *const *)batch->states, batch->outputs.at);
        for (int k = 0; k < segment->output_count; k++) {
            int group = segment->output[k] / width, place = segment->output[k] % width;
            for (int lane = 0; lane < BATCH; lane++)
                out[(group * BATCH + lane) * width + place] += batch->outputs.at[k * BATCH + lane];
        }
    }
    for (int group = 0; group < narrow->group_count; group++)
        for (int k = 0; k < BATCH * width; k++)
            out[group * BATCH * width + k] /= narrow->groups[group].count;
}

static bool can_batch(const CurveSet *curve_set) {
    return curve_set->population->compilation->instances.count == 1 && !curve_set->uniforms.count &&
           population_first_spare(curve_set->population) <= MOST_VARIABLES;
}

// A batch shares out the cost of starting each kernel, and pads no rows.
double draw_batch_cost(const CurveSet *curve_set) {
    enum { COST_OF_AN_INPUT = 3 };
    if (!can_batch(curve_set))
        return curve_set_cost(curve_set);
    double cost = 0;
    EACH (segment, curve_set->programs[MEASURE_SURVIVAL]->segments)
        for (const Stage *stage = segment->stage; stage < segment->stage + segment->stage_count; stage++) {
            cost += COST_OF_AN_INPUT * stage->link_count;
            for (const Kernel *kernel = stage->kernel; kernel < stage->kernel + stage->kernel_count; kernel++)
                cost += kernel->rows *
                        (kernel->formula->value.cost + COST_OF_AN_INPUT * (double)kernel->formula->input_count);
        }
    return cost;
}

void forecast_add_batched(Forecast *forecast, CurveSet *curve_set, const Question *question) {
    int first_time = population_first_spare(curve_set->population), groups = curve_set->group_count;
    size_t draws = question->draws.count;
    if (!can_batch(curve_set) || !draws) {
        forecast_add(forecast, curve_set, question);
        return;
    }
    DrawBatch batch = {curve_set, &question->draws, .rounds = (question->draws.count + BATCH - 1) / BATCH};
    for (int lane = 0; lane < BATCH; lane++)
        batch.states[lane] = NEW(double, first_time + 2 * groups);
    curve_set_load(curve_set, *question->draws.at);
    CurveSet wide = *curve_set;
    wide.batch = &batch;
    wide.group_count = groups * BATCH;
    wide.state = NEW(double, first_time + 2 * wide.group_count);
    Question rounds = *question;
    rounds.draws = (Ints){0};
    for (int round = 0; round < batch.rounds; round++)
        PUSH(rounds.draws, round);

    int first = forecast->count;
    forecast_add(forecast, &wide, &rounds);
    for (Series *series = forecast->at + first; series < forecast->at + forecast->count; series++)
        for (size_t group = 1; group < (size_t)groups; group++) // without the draws that filled the last lanes
            memmove(series->value + group * draws, series->value + group * BATCH * batch.rounds,
                    draws * sizeof(double));

    for (int lane = 0; lane < BATCH; lane++)
        FREE(batch.states[lane]);
    FREE(wide.state, rounds.draws.at, batch.outputs.at);
}
