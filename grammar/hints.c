// The usual slips of syntax, each known by the text around the token at which reading stopped.
#include "grammar/parser.h"

#include <ctype.h>
#include <regex.h>
#include <string.h>

// Where the token stands: the kind of the innermost open bracket, and whether the source is a let.
enum { OUTSIDE = 1, IN_BLOCK = 2, IN_ROUND = 4, IN_SQUARE = 8, IN_LET = 16, LET_ONLY = 32 };
enum { IN_BRACKETS = IN_ROUND | IN_SQUARE, IN_EXPRESSION = IN_BLOCK | IN_BRACKETS | IN_LET };

typedef struct Slip {
    int places;
    const char *pattern; // an extended regular expression, in which @ stands before the token
    const char *hint;    // \1 and \2 stand for the pattern's groups
} Slip;

#define NAME "[A-Za-z][A-Za-z0-9._]*"
#define NOT_A_NAME "[^A-Za-z0-9._]"
#define FOR "(^|" NOT_A_NAME ")for *"
#define LOOP "write a loop as for (i in 1:n) { ... }"
#define STAN_TYPE "(real|int|vector|matrix|array|simplex|row_vector)"
#define NO_IF "`if (...)` picks whole statements; for a value, write ifelse(condition, yes, no)"

// The first that matches is given.
static const Slip slips[] = {
    {OUTSIDE, "^ *@(parameters|transformed|generated|functions)[a-z ]*[{]",
     "this is a block of Stan's; here every statement goes in model { ... }, and a prior declares its parameter"},
    {IN_BLOCK, "(^|[{;]) *" STAN_TYPE " *(@<|@" NAME "|[[].*[]] *@" NAME ")",
     "names are not given types here: a statement with ~ or <- declares its node, and an input is written time[n]"},
    {IN_BLOCK, "target *@[+]=", "to add a term to the log likelihood, write loglik(expression)"},
    {IN_BLOCK, "@[-+*]=", "a node is defined once and never updated; for a total, write sum()"},
    {OUTSIDE, "^ *@(Model|MODEL|Data|DATA|Input|INPUT|inputs|models) *[{]",
     "the blocks are named model, data and input, in lower case"},
    {OUTSIDE, "^ *@(priors?|Priors?|likelihood|Likelihood) *[{]", "priors and likelihood both go in model { ... }"},
    {OUTSIDE, "(model|input|data) *@([(:[]|(=|<-) *[{])", "a block is its name and then braces: \\1 { ... }"},
    {OUTSIDE, "^ *@?(cat *[(]|sink *[(]|writeLines *[(]|" NAME " *@?(<-|=) *[\"']|[\"'] *model)",
     "keep only the model, without the R code and quotation marks around it"},
    {OUTSIDE, "^ *@(" NAME " *(<-|=) *)?nimbleFunction",
     "Cure runs no R, so it has no nimbleFunction; write the formula in the model, or as a lifetime block"},
    {OUTSIDE, "^ *@?(" NAME " *@?(<-|=) *)?(nimbleModel|nimbleMCMC|jags|jags.model|bugs|read.csv|set.seed) *[(]",
     "Cure runs no R; keep only the model in this file, and give the data with --data"},
    {OUTSIDE, "^ *@?`@?``", "delete the lines of backticks, which belong to Markdown"},
    {OUTSIDE | IN_EXPRESSION, "@//|/@/|^ *@%|^ *@--", "a comment begins with #"},

    {IN_BLOCK, FOR "@", LOOP},
    {IN_ROUND, FOR "[(][^)]*@(to|[.]|;|,|=|:|<-)", LOOP},
    {IN_ROUND, FOR "[(] *(" NAME " *)?@", LOOP},
    {IN_BLOCK, FOR "[(].*[)] *(@:|do *@|@do)", LOOP},
    {IN_ROUND, "(For|FOR|foreach) *[(]" NAME " +@in", LOOP},
    {IN_BLOCK, "(^|" NOT_A_NAME ")while *[(].*@", "the language has no `while`; " LOOP},
    {IN_EXPRESSION, "(^|" NOT_A_NAME ")(if *[(].*[)] *@|if +@|else *@)", NO_IF},
    {IN_EXPRESSION, "@if ", NO_IF},

    {LET_ONLY | IN_LET, "= *@~ *(.*)$", "a formula goes inside design(), as in design(~ \\1)"},
    {LET_ONLY | IN_LET, "^ *" NAME " *@~ *d" NAME " *[(]",
     "a let gives a value; to change a distribution, edit a copy of the script, which 'cure show' prints"},
    {LET_ONLY | IN_LET, "@~", "covariates are written X = design(~ a + b), and the time and the event have a let each"},
    {IN_ROUND, "(design|contrasts) *[(].*@~", "leave out what is on the left of ~, as in \\1(~ a + b)"},
    {IN_ROUND, "~[^@]*[^A-Za-z0-9_]@[.]|~@[.]", "a formula cannot use '.'; name each column"},
    {LET_ONLY | IN_LET, "^ *(design|contrasts) *@[(]", "a let names its result, as in X = \\1(...)"},
    {LET_ONLY | IN_LET, "^ *(" NAME ") *@==", "a let is written with one '=', as in \\1 = ..."},
    {LET_ONLY | IN_LET, "^ *" NAME " *@$",
     "a let is written NAME = EXPRESSION, all inside one pair of quotation marks"},
    {LET_ONLY | IN_LET, "@[,;] *" NAME " *(=|<-)", "give each its own --let"},
    {LET_ONLY | IN_LET, "^ *X *= *" NAME " *@,", "put the columns in design(), as in X = design(a, b)"},
    {IN_LET | IN_BRACKETS, "(" NAME ")@[$](" NAME ")", "write the column's name alone: \\2"},
    {IN_BLOCK, NAME "@[$](values|vectors)", "Cure has no eigen() or svd()"},
    {IN_BLOCK, "(" NAME ")@[$](" NAME ")", "write the column's name alone: \\2"},

    {IN_BLOCK, "Surv *[(][^~]*~ *(@1|" NAME " *@([-+*:}]|$))",
     "the right side is a lifetime, such as dweib(shape, rate[i]); covariates go in its parameters, as in "
     "log(rate[i]) <- b0 + b1 * age[i]"},
    {IN_BLOCK, "~ *(d" NAME ") *@[[{]", "a distribution's parameters go in round brackets: \\1(...)"},
    {IN_BLOCK, "~ *(d(norm|exp|gamma|weib|unif|beta|pois|bern|flat)) *(@|$)",
     "a distribution needs brackets, with its parameters inside: \\1(...)"},
    {IN_BLOCK, "~ *(@[-0-9.(]|" NAME "([[][^]]*[]])? *@[-+*/^])",
     "only a distribution can follow ~; to compute a value, write <-"},
    {IN_BLOCK, "~ *" NAME " *[(].*[)] *@[-+*/^]",
     "a distribution cannot be part of a calculation; draw a node from it, and compute another from that with <-"},
    {IN_BLOCK, "~ *" NAME " *[(].*[)] *(@[<>]|T *[[][^]]*[]].*@)",
     "to truncate, write T(lower, upper) after the distribution, with a blank for no bound"},
    {IN_ROUND, "[)] *([TIC]) *[(][^,]*@[)]", "\\1 takes two bounds, either of which may be blank, as in \\1(0, )"},
    {IN_ROUND, "~ *T *[(].*[)] *(,[^,]*)?@[)]", "write T(distribution, lower, upper), with a blank for no bound"},
    {IN_BLOCK, "[]A-Za-z0-9)] *(@==|@<=|@< -|@:=|@<<-)", "write <- to compute a node, or ~ to give it a distribution"},
    {IN_BLOCK, "@->|-@>", "the node goes on the left: name <- value"},
    {IN_BLOCK, "(=|<-) *@~|~ *@(=|<-)", "write ~ alone for a distribution, or <- alone for a value"},
    {IN_BLOCK, "(^|[{;]) *" NAME "([[][^]]*[]])? *@,.*~", "a statement defines one node; write one for each"},
    {IN_BLOCK, "(~|<-).*@,( *$| *" NAME ".*(~|<-))", "statements need no comma between them"},
    {IN_BLOCK, "(^|[{;]) *@[(].*,.*[)] *~", "a censored time is written Surv(time[i], event[i]) ~ ..."},
    {IN_BLOCK, "(^|[{;]) *(" NAME "([[][^]]*[]])? *@[-+*/^]|@[0-9.]+ *[*/]).*(~|<-)",
     "the left side is a node's name; to transform it, define another node from it with <-"},

    {IN_SQUARE, "drop *@=", "leave drop out: a vector serves as a row or a column, as the product needs"},
    {IN_EXPRESSION, "@=[<>]|=@[<>]|<@>", "the comparisons are <=, >=, == and !="},
    {IN_LET | IN_SQUARE, "@=", "to compare, write =="},
    {IN_ROUND, "[]] *@=", "to compare, write =="},
    {IN_EXPRESSION, "[<>]=? *[^<>&|]+@[<>]", "compare one pair at a time, as in a < x && x < b"},
    {IN_EXPRESSION, "@(and|AND) |(and|AND) +@", "write && for 'and'"},
    {IN_EXPRESSION, "@(or|OR) |" NOT_A_NAME "(or|OR) +@", "write || for 'or'"},
    {IN_EXPRESSION, "[]]@[[]", "all the subscripts go in one pair of brackets, as in x[i, j]"},
    {IN_EXPRESSION, "[[]@[[]", "subscripts take single brackets, as in x[i]"},
    {IN_BRACKETS | IN_LET | IN_BLOCK, "([(,=]|<-) *@[[{] *[-0-9.]", "a vector is written c(1, 2, 3)"},
    {IN_LET | IN_BLOCK, "[0-9]@,[0-9]", "a number has a decimal point and no commas; a vector is written c(1, 2, 3)"},
    {IN_EXPRESSION, "[0-9] *@% *([),]|$)", "write a share as a fraction: 0.05 for 5%"},
    {IN_EXPRESSION, "[]A-Za-z]@' *(%[*]%|[*])",
     "a transpose is t(x); for a linear predictor, write inprod(X[i, ], beta[])"},
    {IN_EXPRESSION, NOT_A_NAME "([0-9.]+)@(" NAME ")",
     "a product needs its sign, as in \\1 * \\2; a name that begins with a digit goes in backticks"},
    {IN_EXPRESSION, "(" NOT_A_NAME "[0-9.]+|[])]) *@[(]", "a product needs its sign: write * before the bracket"},
    {IN_BRACKETS, "@;[^~<(]*[])]", "arguments are separated by commas"},
    {IN_ROUND, ", *@[),]", "an argument is missing, or there is a comma too many"},
    {LET_ONLY | IN_ROUND, "[(,] *(" NAME ") +@(" NAME ")",
     "put a comma between arguments, as in \\1, \\2; a name with spaces goes in backticks"},
    {LET_ONLY | IN_ROUND, "[~+*:] *(" NAME ") +@(" NAME ")",
     "an operator is missing between \\1 and \\2; a name with spaces goes in backticks"},
    {IN_LET, "@(in|IN) *c?[(]", "write x %in% c(a, b)"},
    {IN_LET, "@(not|NOT) +(in|IN) *c?[(]", "write !(x %in% c(a, b))"},
    {IN_LET, "@(EQ|NE|LT|LE|GT|GE|eq|ne|lt|le|gt|ge) +[-0-9\"']", "the comparisons are ==, !=, <, <=, > and >="},
    {IN_LET, "@(between|BETWEEN) +[-0-9\"']", "compare with each end, as in x >= a && x <= b"},
    {IN_LET, "@(is|IS) +(not +|NOT +)?(null|NULL|missing|MISSING|NA)", "write is.na(x), or !is.na(x)"},
    {IN_LET, "@(like|LIKE|contains|CONTAINS) +[\"']", "words are compared whole, with == or %in%"},
    {IN_LET, "[=!]= *" NAME " +@[A-Za-z0-9]", "words go in quotation marks, and a name with spaces in backticks"},
    {IN_LET, "[A-Za-z0-9] +@[A-Za-z]", "a name with spaces goes in backticks, as in `Days to relapse`"},
    {IN_BRACKETS, "[]A-Za-z0-9)\"] +@[A-Za-z0-9\"][^~<]*$", "a comma or an operator is missing before this"},
    {IN_BRACKETS, "[]A-Za-z0-9] +@" NAME "([[][^]]*[]])? *[,)]", "a comma or an operator is missing before this"},
};

// The token's line with its mark, and no comment. At the start of a line in a block, the fault is most often that the
// line before was left unfinished, so the two are joined.
static const char *marked_line(const Parsing *parsing, Span found, bool joins) {
    enum { CONTEXT = 200 };
    const char *text = parsing->source->text, *at = text + found.first, *end = joins ? text + parsing->last.end : at;
    const char *start = end;
    while (start > text && start[-1] != '\n' && end - start < CONTEXT)
        start--;
    int after = joins ? 0 : (int)strcspn(at, "#\n");
    char *line =
        arena_format(parsing->arena, "%.*s@%.*s", (int)(end - start), start, after < CONTEXT ? after : CONTEXT, at);
    for (char *tab = line; (tab = strchr(tab, '\t'));)
        *tab = ' ';
    return line;
}

static const char *hint_if_it_matches(Arena *arena, const Slip *slip, const char *line) {
    regex_t pattern;
    regmatch_t group[3];
    if (regcomp(&pattern, slip->pattern, REG_EXTENDED) != 0)
        return NULL;
    const char *hint = regexec(&pattern, line, LENGTH(group), group, 0) == 0 ? "" : NULL;
    regfree(&pattern);
    for (const char *c = slip->hint; hint && *c; c++) {
        const regmatch_t *part = *c == '\\' ? &group[*++c - '0'] : NULL;
        hint = arena_format(arena, "%s%.*s", hint, part ? part->rm_eo - part->rm_so : 1, part ? line + part->rm_so : c);
    }
    return hint;
}

static const char *known_slip(const Parsing *parsing, const char *line, int place) {
    const char *hint = NULL;
    for (int k = 0; k < LENGTH(slips) && !hint; k++)
        if (slips[k].places & place && ((parsing->is_let && !parsing->is_condition) || !(slips[k].places & LET_ONLY)))
            hint = hint_if_it_matches(parsing->arena, &slips[k], line);
    return hint;
}

const char *parsing_hint(const Parsing *parsing, Span found) {
    const char *text = parsing->source->text;
    // The lexer has already opened or closed the token, if it is a bracket.
    char token = text[found.first];
    int depth = parsing->depth + (token && strchr(")]}", token)) - (token && strchr("([{", token));
    Span open = depth > 0 ? parsing->open[depth - 1] : (Span){0};
    int place = !open.source              ? (parsing->is_let ? IN_LET : OUTSIDE)
                : text[open.first] == '{' ? IN_BLOCK
                : text[open.first] == '(' ? IN_ROUND
                                          : IN_SQUARE;
    bool begins_line = parsing->last.line < found.line;
    const char *hint = known_slip(parsing, marked_line(parsing, found, false), place);
    if (!hint && begins_line && place == IN_BLOCK)
        hint = known_slip(parsing, marked_line(parsing, found, true), place);
    if (hint)
        return hint;
    if (place & IN_BRACKETS && open.line < found.line)
        return arena_format(parsing->arena, "the '%c' on line %d is still open", text[open.first], open.line);
    const char *sign = text + found.first + strcspn(text + found.first, "~<={\n");
    bool is_statement =
        isalpha((unsigned char)token) && *sign && *sign != '\n' && (*sign != '{' || parsing->previous[0] == TOKEN_FOR);
    if (place == OUTSIDE && is_statement)
        return parsing->script->has_model ? "the model's block has ended, and statements go inside it: model { ... }"
                                          : "statements go inside a block: model { ... }";
    return "";
}
