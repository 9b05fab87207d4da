#include "compiler/emit/emit.h"

#include "compiler/base/embedded.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

// The C compiler's time goes by instructions. What is left out is interpreted, to the same bits.
enum { MOST_INSTRUCTIONS = 1200 };
static const double least_share = 0.01;

// Only these characters of a user's text reach a comment, so it cannot end the comment or splice lines.
static void put_comment(Text *out, const char *text) {
    for (const char *c = text; *c && c < text + 110; c++)
        text_add(out, (isalnum((unsigned char)*c) || strchr(" ~<>-+*/^()[],.:=_!&|%", *c)) && !(*c & 0x80) ? c : "_",
                 1);
}

static void put_string(Text *out, const char *text) {
    text_print(out, "\"");
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        if (*c == '\n')
            text_print(out, c[1] ? "\\n\"\n    \"" : "\\n");
        else if (*c < ' ' || *c > '~' || strchr("\"\\?", *c))
            text_print(out, "\\%03o", *c);
        else
            text_add(out, (const char *)c, 1);
    text_print(out, "\"");
}

static void put_value(Text *out, int inputs, int place) {
    text_print(out, "%c%d", place < inputs ? 'x' : 't', place < inputs ? place : place - inputs);
}

static void put_instruction(Text *out, int inputs, const Instruction *step) {
    static const char *const infix[OPERATION_COUNT] = {
        [OP_ADD] = " + ", [OP_SUB] = " - ", [OP_MUL] = " * ", [OP_DIV] = " / "};
    if (step->operation == OP_LITERAL) {
        if (isfinite(step->literal))
            text_print(out, "lanes_of(%.17g)", step->literal);
        else
            text_print(out, "lanes_of(%s)",
                       isnan(step->literal) ? "LANES_NAN"
                       : step->literal > 0  ? "LANES_INF"
                                            : "-LANES_INF");
        return;
    }
    const OperationFacts *facts = &operation_facts[step->operation];
    if (!facts->has_vector_form)
        text_print(out, "lanes_call(call, %d /* %s */, %d, (Lanes[]){", step->operation, facts->name, facts->operands);
    else if (!infix[step->operation])
        text_print(out, "lanes_%s(", facts->name);
    for (int k = 0; k < facts->operands; k++) {
        text_print(out, "%s", !k ? "" : infix[step->operation] ? infix[step->operation] : ", ");
        put_value(out, inputs, step->operand[k]);
    }
    text_print(out, "%s", !facts->has_vector_form ? "})" : infix[step->operation] ? "" : ")");
}

static bool is_read(const Tape *tape, int input) {
    for (int k = 0; k < tape->result_count; k++)
        if (tape->result[k] == input)
            return true;
    for (const Instruction *step = tape->code; step < tape->code + tape->length; step++)
        for (int k = 0; step->operation != OP_LITERAL && k < operation_facts[step->operation].operands; k++)
            if (step->operand[k] == input)
                return true;
    return false;
}

static void put_function(Text *out, const char *name, int number, const Formula *formula, const Tape *tape) {
    text_print(out,
               "static void %s_%d(int rows, const double *const *in, double *const *out, ScalarCall *call) {\n"
               "    (void)call;\n    for (int i = 0; i < rows; i += LANES) {\n",
               name, number);
    for (int k = 0; k < formula->input_count; k++)
        if (is_read(tape, k))
            text_print(out, "        Lanes x%d = LANES_AT(in[%d], i); // %s\n", k, k,
                       formula->varies[k] ? "linear in the unknowns" : "data");
    for (int k = 0; k < tape->length; k++) {
        text_print(out, "        Lanes t%d = ", k);
        put_instruction(out, formula->input_count, &tape->code[k]);
        text_print(out, ";\n");
    }
    for (int k = 0, input = -1; k < tape->result_count; k++) {
        text_print(out, "        LANES_AT(out[%d], i) = ", k);
        put_value(out, formula->input_count, tape->result[k]);
        while (k && !formula->varies[++input])
            continue;
        text_print(out, k ? "; // its derivative in x%d\n" : ";\n", input);
    }
    text_print(out, "    }\n}\n\n");
}

static void put_kernel(Text *out, const Source *script, int number, const Formula *formula) {
    Text line = {0};
    if (formula->line)
        source_excerpt(&line, source_line(script, formula->line));
    text_print(out, "// Line %d: ", formula->line);
    put_comment(out, text_string(&line));
    text_print(out, "\n");
    put_function(out, "value", number, formula, &formula->value);
    if (formula->gradient.result_count)
        put_function(out, "gradient", number, formula, &formula->gradient);
    text_free(&line);
}

static int by_work(const void *a, const void *b) {
    const Outlined *x = *(const Outlined *const *)a, *y = *(const Outlined *const *)b;
    return x->formula.work != y->formula.work ? (x->formula.work < y->formula.work ? 1 : -1) : x->number - y->number;
}

// By line and key, so that data with the same patterns give the same text, and share the cache.
static int by_line(const void *a, const void *b) {
    const Formula *x = &(*(const Outlined *const *)a)->formula, *y = &(*(const Outlined *const *)b)->formula;
    return x->line != y->line ? x->line - y->line : (x->key > y->key) - (x->key < y->key);
}

int emit_kernels(Text *out, const Source *script, const Formulas *formulas) {
    Outlined **chosen = memory_copy(formulas->all.at, formulas->all.count, sizeof *chosen);
    qsort(chosen, formulas->all.count, sizeof *chosen, by_work);
    int count = 0, instructions = 0;
    for (int k = 0; k < formulas->all.count; k++) {
        const Formula *formula = &chosen[k]->formula;
        int length = formula->value.length + formula->gradient.length;
        if (formula->work > 0 && formula->work >= least_share * chosen[0]->formula.work * (count >= 8) &&
            instructions + length <= MOST_INSTRUCTIONS) {
            chosen[count++] = chosen[k];
            instructions += length;
        }
    }
    qsort(chosen, count, sizeof *chosen, by_line);
    text_print(out,
               "// Generated by Cure " CURE_VERSION
               ". Each kernel applies one formula to many rows; the runtime supplies its inputs.\n\n%s\n",
               embedded_find("runtime/math/lanes.h")->text);
    for (int k = 0; k < count; k++)
        put_kernel(out, script, k + 1, &chosen[k]->formula);
    text_print(out, "const CompiledKernel LANES_NAME(cure_kernels)[] = {\n");
    for (int k = 0; k < count; k++) {
        text_print(out, "    {0x%016llXULL, value_%d, ", chosen[k]->formula.key, k + 1);
        text_print(out, chosen[k]->formula.gradient.result_count ? "gradient_%d},\n" : "0},\n", k + 1);
    }
    text_print(out, "    {0, 0, 0},\n};\n");
    free(chosen);
    return count;
}

void emit_main(Text *out, const Source *script, const Names *words) {
    const char *base = strrchr(script->name, '/');
    text_print(
        out,
        "\n// Built twice, this file gives kernels of two widths, and the sampler picks one at start-up.\n"
        "#ifndef CURE_KERNELS_ONLY\n"
        "#if LANES == 2\nextern const CompiledKernel cure_kernels_wide[] __attribute__((weak));\n"
        "#else\nextern const CompiledKernel cure_kernels_narrow[] __attribute__((weak));\n#endif\n"
        "int cure_sampler_main(int argc, char **argv, const char *name, const char *script, const char *const *words,\n"
        "                      const CompiledKernel *narrow, const CompiledKernel *wide);\n\n"
        "static const char script[] =\n    ");
    put_string(out, script->text);
    text_print(out, ";\n\nstatic const char *const words[] = {\n");
    EACH (word, *words) {
        text_print(out, "    ");
        put_string(out, *word);
        text_print(out, ",\n");
    }
    text_print(out, "    0,\n};\n\nint main(int argc, char **argv) {\n    return cure_sampler_main(argc, argv, ");
    put_string(out, base ? base + 1 : script->name);
    text_print(out, ", script, words, cure_kernels_narrow, cure_kernels_wide);\n}\n#endif\n");
}
