// A call such as exp() that waits for another leaves the processor idle, where calls on separate rows overlap.
// So a tape is cut into loops over the tile, in each of which no call depends on another.
#include "compiler/emit/function.h"

#include <stdlib.h>
#include <string.h>

enum { COST_OF_A_CALL = 10, ANY_LOOP = -1 };

typedef struct Function {
    Text *out;
    const Wording *wording;
    int *loop;         // that makes each value; ANY_LOOP for an input or a literal, which each loop gets afresh
    const char **kept; // for a value that a later loop reads, the array that carries it there
    Scope scope;       // the values' names, and then those arrays'
} Function;

// Puts each instruction in the first loop that can hold it, and returns the number of loops.
static int schedule(const Wording *wording, int *loop) {
    int loops = 1;
    bool *waits = NEW(bool, wording_places(wording)); // it is a call, or follows from one of its own loop
    for (int place = 0; place < wording_places(wording); place++) {
        const Instruction *step = wording_step(wording, place);
        loop[place] = operand_count(step) ? 0 : ANY_LOOP;
        if (loop[place] == ANY_LOOP)
            continue;
        for (int k = 0; k < operand_count(step); k++)
            loop[place] = loop[step->operand[k]] > loop[place] ? loop[step->operand[k]] : loop[place];
        for (int k = 0; k < operand_count(step); k++)
            waits[place] |= loop[step->operand[k]] == loop[place] && waits[step->operand[k]];
        if (operation_facts[step->operation].has_vector_form &&
            operation_facts[step->operation].cost >= COST_OF_A_CALL) {
            loop[place] += waits[place];
            waits[place] = true;
        }
        loops = loop[place] >= loops ? loop[place] + 1 : loops;
    }
    FREE(waits);
    return loops;
}

static int loop_of_result(const Function *function, int result) {
    int loop = function->loop[function->wording->tape->result[result]];
    return loop == ANY_LOOP ? 0 : loop;
}

// The values that a loop reads, itself or through those that are written out where they are used.
static bool *find_reads(const Function *function, int loop) {
    const Wording *wording = function->wording;
    bool *is_read = NEW(bool, wording_places(wording));
    for (int k = 0; k < wording->tape->result_count; k++)
        is_read[wording->tape->result[k]] |= loop_of_result(function, k) == loop;
    for (int place = wording_places(wording) - 1; place >= 0; place--) {
        const Instruction *step = wording_step(wording, place);
        bool is_computed = wording->word[place].name ? function->loop[place] == loop : is_read[place];
        for (int k = 0; is_computed && k < operand_count(step); k++)
            is_read[step->operand[k]] = true;
    }
    return is_read;
}

static void declare_kept(Function *function, int loop) {
    const Wording *wording = function->wording;
    bool *is_read = find_reads(function, loop);
    for (int place = 0; place < wording_places(wording); place++) {
        const char *name = wording->word[place].name;
        if (!name || !is_read[place] || function->kept[place] || function->loop[place] == ANY_LOOP ||
            function->loop[place] == loop)
            continue;
        function->kept[place] = c_name(&function->scope, arena_format(wording->scope.arena, "kept_%s", name));
        text_print(function->out, "    _Alignas(32) double %s[%d];\n", function->kept[place], TILE);
    }
    FREE(is_read);
}

static void put_results(const Function *function, int loop) {
    const Wording *wording = function->wording;
    for (int k = 0, input = -1; k < wording->tape->result_count; k++) {
        bool is_derivative = k && wording->tape == &wording->formula->gradient;
        while (is_derivative && !wording->formula->varies[++input])
            continue;
        if (loop_of_result(function, k) != loop)
            continue;
        text_print(function->out, "        LANES_AT(out[%d], row) = %s;", k,
                   wording_value(wording, wording->tape->result[k], AS_C));
        if (is_derivative)
            text_print(function->out, " // derivative in %s", wording->word[input].name);
        text_print(function->out, "\n");
    }
}

static void put_loop(const Function *function, int loop) {
    const Wording *wording = function->wording;
    Text *out = function->out;
    bool *is_read = find_reads(function, loop);
    text_print(out, "    for (int row = 0; row < rows; row += LANES) {\n");
    for (int place = 0; place < wording_places(wording); place++) {
        const char *name = wording->word[place].name, *kept = function->kept[place];
        if (!name || (!is_read[place] && function->loop[place] != loop))
            continue;
        if (!wording_step(wording, place))
            text_print(out, "        Lanes %s = LANES_AT(in[%d], row);\n", name, place);
        else if (function->loop[place] != loop)
            text_print(out, "        Lanes %s = LANES_AT(%s, row);\n", name, kept);
        else if (!is_read[place])
            text_print(out, "        LANES_AT(%s, row) = %s;\n", kept, wording_definition(wording, place, AS_C));
        else if (kept)
            text_print(out, "        Lanes %s = LANES_AT(%s, row) = %s;\n", name, kept,
                       wording_definition(wording, place, AS_C));
        else
            text_print(out, "        Lanes %s = %s;\n", name, wording_definition(wording, place, AS_C));
    }
    put_results(function, loop);
    text_print(out, "    }\n");
    FREE(is_read);
}

void emit_function(Text *out, const char *name, Wording *wording) {
    int places = wording_places(wording);
    Function function = {out, wording, NEW(int, places), NEW(const char *, places), {0}};
    int loops = schedule(wording, function.loop);
    if (!wording->is_plain)
        wording_name_shared(wording, function.loop);
    function.scope = wording->scope;
    text_print(out, "LANES_KERNEL(%s) {\n", name);
    for (int loop = 1; loop < loops; loop++)
        declare_kept(&function, loop);
    for (int loop = 0; loop < loops; loop++)
        put_loop(&function, loop);
    text_print(out, "}\n\n");
    FREE(function.loop, function.kept);
}
