// `if` picks statements once, and switch() picks a term. The model must be whole before its data are read, so they may
// read only choices, and lets that are written out. Those lets stand in for the R variables that NIMBLE's `if` reads.
#include "compiler/model/choices.h"

#include "compiler/model/resolve.h"

#include <string.h>

typedef LIST(const Statement *) Branches;

// What the lets make of a name. Any other term is returned as it is.
static const Term *meaning_of(Module *module, const Term *term) {
    int let = module->lets.count;
    while (term->kind == TERM_NAME && !term->arguments && --let >= 0)
        if (!strcmp(module->lets.at[let]->left->name, term->name)) {
            PUSH(module->switches, module_symbol(module, term->name));
            term = module->lets.at[let]->right;
        }
    return term;
}

static double value_of(Module *module, const Term *written) {
    const Term *term = meaning_of(module, written);
    if (term->kind == TERM_NUMBER)
        return term->number;
    if (term->kind == TERM_NAME && (!strcmp(term->name, "TRUE") || !strcmp(term->name, "FALSE")))
        return *term->name == 'T';
    if (written->kind == TERM_NAME && !written->arguments)
        source_fail(written->span,
                    "`if` is settled before the data are read, so '%s' needs a value that is written out\n"
                    "add --let '%s = TRUE', or another value",
                    written->name, written->name);
    bool is_equality = term_is_call(term, "==") || term_is_call(term, "!=");
    const Function *function = term_is_operator(term) ? function_find(term->name) : NULL;
    if (!is_equality && !(function && function->each))
        source_fail(written->span,
                    "`if` is settled before the data are read, so it takes only choices, lets, numbers and operators\n"
                    "to choose between two values, write ifelse(condition, yes, no)");
    const Term *left = term->arguments, *right = left->next;
    if (!is_equality)
        return function->each((Expr[]){number(value_of(module, left)), number(right ? value_of(module, right) : 0)})
            .number;
    const Term *a = meaning_of(module, left), *b = meaning_of(module, right);
    bool are_equal = a->kind == TERM_TEXT && b->kind == TERM_TEXT ? !strcmp(a->name, b->name)
                                                                  : value_of(module, left) == value_of(module, right);
    return are_equal == term_is_call(term, "==");
}

static const Statement *choice_named(const Module *module, const char *name) {
    const Statement *choice = module->script->choices;
    while (choice && strcmp(choice->left->name, name) != 0)
        choice = choice->next;
    return choice;
}

static const Statement *choice_read_by(const Module *module, const Term *term) {
    return term && term->kind == TERM_NAME ? choice_named(module, term->name) : NULL;
}

const char *choices_words(Module *module, const char *name) {
    const Statement *choice = choice_named(module, name);
    const char *words = NULL;
    for (const Term *word = choice ? choice->right->arguments : NULL; word; word = word->next)
        words = arena_format(&module->arena, "%s%s\"%s\"", words ? words : "", words ? ", " : "", word->name);
    return words;
}

static void check_word(Module *module, const Statement *choice, const Term *given) {
    bool is_word = given->kind == TERM_TEXT || (given->kind == TERM_NAME && !given->arguments);
    Spelling spelling = {.name = given->name};
    for (const Term *word = choice->right->arguments; is_word && word; word = word->next) {
        if (!strcmp(word->name, given->name))
            return;
        spelling_try(&spelling, word->name);
    }
    source_fail(given->span, "'%s' must be one of %s\n%s", choice->left->name,
                choices_words(module, choice->left->name),
                spelling.best ? arena_format(&module->arena, "did you mean \"%s\"?", spelling.best) : "");
}

// The word that the lets give, with or without quotation marks; or else the first.
static const char *word_of(Module *module, const Statement *choice) {
    Term *given = (Term *)meaning_of(module, choice->left);
    if (given == choice->left)
        return choice->right->arguments->name;
    check_word(module, choice, given);
    given->kind = TERM_TEXT;
    return given->name;
}

static void check_declaration(const Module *module, const Statement *choice) {
    bool is_sound = !choice->left->arguments && choice->right->arguments;
    for (const Term *word = choice->right->arguments; word; word = word->next)
        is_sound &= word->kind == TERM_TEXT;
    if (!is_sound)
        source_fail(choice->span, "a choice is a name with no sizes, and its words in quotation marks\n"
                                  "write it as prior = one_of(\"weak\", \"flat\")");
    if (choice_named(module, choice->left->name))
        source_fail(choice->left->span, "the input '%s' is declared twice", choice->left->name);
}

// No later pass meets a choice, so a column that happens to have its name is no trouble.
static void take_choices(Module *module) {
    Statement **end = &module->script->choices;
    for (Statement **link = &module->script->inputs; *link;) {
        Statement *input = *link;
        if (!input->right || !term_is_call(input->right, "one_of")) {
            link = &input->next;
            continue;
        }
        check_declaration(module, input);
        *link = input->next;
        input->next = NULL;
        *end = input;
        end = &input->next;
        word_of(module, input); // checks the let, even if nothing reads the choice
    }
}

// Puts TRUE or FALSE in place of a comparison of a choice with a word.
static void answer_comparison(Module *module, Term *term) {
    const Term *left = term->arguments, *right = left->next;
    const Term *word = left->kind == TERM_TEXT ? left : right;
    const Statement *choice = choice_read_by(module, word == left ? right : left);
    if (!choice || word->kind != TERM_TEXT)
        return;
    check_word(module, choice, word);
    bool holds = !strcmp(word_of(module, choice), word->name) == term_is_call(term, "==");
    term->kind = TERM_NUMBER;
    term->number = holds;
    term->name = holds ? "TRUE" : "FALSE";
    term->arguments = NULL;
}

// No word is reserved, so a script may have a lifetime of this name.
static bool is_switch(const Module *module, const Term *term) {
    for (const Definition *each = module->script->lifetimes; each; each = each->next)
        if (term_is_call(each->head, "switch"))
            return false;
    return term_is_call(term, "switch");
}

// As in R, the case for a word is the argument of that name, or else a last one that has no name.
static Term *case_for(Term *cases, const char *word) {
    Term *found = cases;
    while (found && (found->label ? strcmp(found->label, word) != 0 : found->next != NULL))
        found = found->next;
    return found;
}

static void check_switch(Module *module, const Term *call) {
    const Statement *choice = choice_read_by(module, call->arguments);
    if (!choice)
        source_fail(call->span, "the first argument of 'switch' must be a choice\n"
                                "declare one in the input block, as in prior = one_of(\"weak\", \"flat\")");
    Term *cases = call->arguments->next;
    for (const Term *each = cases; each; each = each->next) {
        if (each->label)
            check_word(module, choice, &(Term){.kind = TERM_TEXT, .span = each->span, .name = each->label});
        if (each->label ? case_for(cases, each->label) != each : each->next != NULL)
            source_fail(each->span, "this case is never reached\nname each word once, and put any default last");
    }
    for (const Term *word = choice->right->arguments; word; word = word->next)
        if (!case_for(cases, word->name))
            source_fail(call->span, "this 'switch' has no case for \"%s\"\nadd one, or a last argument with no name",
                        word->name);
}

// Puts the chosen case in place of switch(choice, word = case, ...).
static void answer_switch(Module *module, Term *call, Branches *discarded) {
    check_switch(module, call);
    Statement *cases = TAKE(&module->arena, Statement, 1);
    cases->right = call->arguments->next;
    PUSH(*discarded, cases);
    Term chosen = *case_for(cases->right, word_of(module, choice_read_by(module, call->arguments)));
    chosen.label = call->label;
    chosen.next = call->next;
    *call = chosen;
}

static void answer_terms(Module *module, Term *list, Branches *discarded) {
    for (Term *term = list; term; term = term->next) {
        while (is_switch(module, term))
            answer_switch(module, term, discarded);
        if (term_is_call(term, "%in%") && choice_read_by(module, term->arguments))
            resolve_membership(module, term);
        if (term_is_call(term, "==") || term_is_call(term, "!="))
            answer_comparison(module, term);
        if (choice_read_by(module, term))
            source_fail(term->span,
                        "'%s' is a choice, and has no value as a number\nwrite %s == \"%s\", or use switch()",
                        term->name, term->name, choice_read_by(module, term)->right->arguments->name);
        answer_terms(module, term->arguments, discarded);
    }
}

static void answer_statements(Module *module, Statement *list, Branches *discarded) {
    for (Statement *statement = list; statement; statement = statement->next) {
        const Term *start = statement->left ? statement->left : statement->right;
        if (statement->kind != STATEMENT_CHOICE && is_switch(module, start))
            source_fail(statement->span, "'switch' picks a value or a distribution\nto pick statements, write `if`");
        Term *parts[] = {statement->left, statement->right, statement->lower, statement->upper};
        for (int k = 0; k < LENGTH(parts); k++)
            answer_terms(module, parts[k], discarded);
        if (statement->kind == STATEMENT_DRAW && statement->right->kind != TERM_CALL)
            source_fail(statement->right->span, "a distribution is needed here");
        answer_statements(module, statement->body, discarded);
        answer_statements(module, statement->otherwise, discarded);
    }
}

static void pick_branches(Module *module, Statement **list, Branches *discarded) {
    while (*list) {
        Statement *statement = *list;
        if (statement->kind != STATEMENT_CHOICE) {
            pick_branches(module, &statement->body, discarded);
            list = &statement->next;
            continue;
        }
        bool holds = value_of(module, statement->right) != 0;
        PUSH(*discarded, holds ? statement->otherwise : statement->body);
        Statement **end = list;
        for (*list = holds ? statement->body : statement->otherwise; *end;)
            end = &(*end)->next;
        *end = statement->next;
    }
}

static bool terms_mention(const Term *list, const char *name) {
    for (const Term *term = list; term; term = term->next)
        if ((term->kind == TERM_NAME && !strcmp(term->name, name)) || terms_mention(term->arguments, name))
            return true;
    return false;
}

static bool statements_mention(const Statement *list, const char *name) {
    for (const Statement *each = list; each; each = each->next)
        if (terms_mention(each->left, name) || terms_mention(each->right, name) || terms_mention(each->lower, name) ||
            terms_mention(each->upper, name) || statements_mention(each->body, name) ||
            statements_mention(each->otherwise, name))
            return true;
    return false;
}

static bool is_read_after(const Script *script, const Statement *input, const char *name) {
    return statements_mention(input->next, name) || statements_mention(script->declarations, name) ||
           statements_mention(script->data, name) || statements_mention(script->model, name);
}

static bool is_first_with_size(const Script *script, const Statement *input, const char *size) {
    const Statement *first = script->inputs;
    while (!terms_mention(first->left, size))
        first = first->next;
    return first == input;
}

// Whether discarded branches read the input, and nothing that is left needs it or a size that it gives.
static bool is_idle(const Script *script, const Statement *input, const Branches *discarded) {
    bool was_read = false, is_read = is_read_after(script, input, input->left->name);
    EACH (branch, *discarded)
        was_read |= statements_mention(*branch, input->left->name);
    for (const Term *size = input->left->arguments; size; size = size->next)
        is_read |= size->kind == TERM_NAME && is_first_with_size(script, input, size->name) &&
                   is_read_after(script, input, size->name);
    return was_read && !is_read;
}

// A let of an idle input still counts as used, so that fits with different choices need the same columns and rows.
static void warn_of_idle_let(Module *module, const char *name) {
    EACH (let, module->lets)
        if (!strcmp((*let)->left->name, name)) {
            PUSH(module->switches, module_symbol(module, name));
            module_warn(module, "unused_data", (*let)->left->span,
                        "'%s' has no effect on this fit\nonly a branch that was not chosen reads it", name);
            return;
        }
}

// The last goes first, since its default may be all that reads an earlier one.
static void drop_idle_inputs(Module *module, Branches *discarded) {
    LIST(Statement **) links = {0};
    for (Statement **link = &module->script->inputs; *link; link = &(*link)->next)
        PUSH(links, link);
    for (int k = links.count - 1; k >= 0 && discarded->count; k--) {
        Statement *input = *links.at[k];
        if (!is_idle(module->script, input, discarded))
            continue;
        warn_of_idle_let(module, input->left->name);
        *links.at[k] = input->next;
        input->next = NULL;
        PUSH(*discarded, input);
    }
    FREE(links.at);
}

void choices_settle(Module *module) {
    Script *script = module->script;
    Branches discarded = {0};
    take_choices(module);
    answer_statements(module, script->inputs, &discarded);
    answer_statements(module, script->data, &discarded);
    answer_statements(module, script->model, &discarded);
    pick_branches(module, &script->data, &discarded);
    pick_branches(module, &script->model, &discarded);
    drop_idle_inputs(module, &discarded);
    FREE(discarded.at);
}
