// The syntax tree of a script. The parser only builds it; later passes give it meaning.
#pragma once

#include "base/memory.h"
#include "grammar/source.h"

enum { MAX_SCRIPT_BYTES = 4 << 20, MAX_NESTING = 200, MAX_TREE_DEPTH = 5000 };

typedef enum TermKind {
    TERM_NUMBER,
    TERM_TEXT,
    TERM_NAME,  // with subscripts if `arguments` is set
    TERM_CALL,  // operators are calls too, named "+", "%*%", ":" and so on; so are a formula, "~", and f(x)[i], "["
    TERM_BLANK, // an empty subscript or bound
} TermKind;

typedef struct Term Term;
struct Term {
    TermKind kind;
    Span span;
    double number;
    const char *name;
    const char *label; // of a named argument
    Term *arguments, *next;
    int depth;
    int brackets; // pairs of round ones around it, which its span leaves out

    // Set by compiler/model/resolve.c.
    int local;       // for a loop counter or a lifetime's own name, its place from 1
    int symbol;      // for any other name
    int memo;        // for a call whose value is worth keeping, its place from 1
    int place;       // for an argument of a distribution or of a function with options, the parameter that it sets
    int use;         // for a call that names a family, what it computes
    bool uses_local; // itself or below
    const struct Function *function;
    const struct Family *family;
    const struct Alternative *alternative; // for a named argument that must be converted
    const struct ModelFormula *formula;    // for design(~ ...), whose arguments are then the formula's variables
};

typedef enum StatementKind {
    STATEMENT_LOOP,      // for (left in right) body
    STATEMENT_DEFINE,    // left <- right; also a declaration in `var` or `input`, where `right` may be NULL
    STATEMENT_DRAW,      // left ~ right, with bounds
    STATEMENT_DIRECTIVE, // a call that stands alone, in `right`
    STATEMENT_CHOICE,    // if (right) body else otherwise, which is gone before names are resolved
} StatementKind;

typedef struct Statement Statement;
struct Statement {
    StatementKind kind;
    Span span;
    Term *left, *right;
    Term *lower, *upper; // NULL when blank
    char bounded;        // 'T', 'I' (which is also written C) or 0
    Statement *body, *otherwise, *next;
    const Term *from, *to; // the states of a transition, as text, which resolving takes out of Surv(); or NULL
    Term *weight;          // of an observation, which resolving takes out of its call likewise; or NULL
};

// lifetime name(parameters) { body }
typedef struct Definition {
    Term *head;
    Statement *body;
    struct Definition *next;
} Definition;

// A list(...) or a table of values that stands outside the blocks, as in a WinBUGS document.
typedef enum Purpose { PURPOSE_UNSAID, PURPOSE_DATA, PURPOSE_INITS } Purpose;
typedef struct Attachment {
    Span span;
    Purpose purpose; // by its name, or the heading or comment above it
    struct Attachment *next;
} Attachment;

typedef struct Script {
    const Source *source;
    Statement *declarations, *inputs, *data, *model;
    Statement *choices; // the inputs whose default is one_of(...), which are taken out of `inputs` before resolving
    Definition *lifetimes;
    Attachment *attachments;
    bool has_inputs, has_model;
    // Marks of the program that it was written for: nimbleCode(); T(dist, a, b); and C(,) or a list with no name.
    bool is_nimble, truncates_as_nimble, is_openbugs;
} Script;

typedef struct SyntaxFault {
    Span span;
    Text message;
} SyntaxFault;
_Noreturn void syntax_fail(const SyntaxFault *fault);

// On a syntax error these return NULL and fill in `fault`, which is empty when zeroed.
Script *syntax_parse(Arena *arena, const Source *source, SyntaxFault *fault);
Statement *syntax_parse_let(Arena *arena, const Source *source, SyntaxFault *fault); // NAME = EXPRESSION
Statement *syntax_parse_condition(Arena *arena, const Source *source,
                                  SyntaxFault *fault); // EXPRESSION, as a let of `rows`

// A new term for a pass that rewrites the tree. It takes over the list of arguments.
Term *term_new(Arena *arena, TermKind kind, Span span, const char *name, Term *arguments);
Term *term_copy(Arena *arena, const Term *term); // with its arguments, and without the terms that follow it
int term_count(const Term *list);
Term *term_at(Term *list, int place); // NULL past the end
bool term_is_operator(const Term *term);
bool term_is_call(const Term *term, const char *name);
bool term_is_name(const Term *term, int symbol); // false for NULL, and for a local name that hides the symbol
