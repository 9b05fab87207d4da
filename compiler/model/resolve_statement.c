// The statements of a script and its lets.
#include "compiler/model/resolve.h"

#include "compiler/model/unknown.h"

#include <string.h>

static void resolve_target(Resolver *resolver, Term *target) {
    resolve_term(resolver, target);
    if (target->kind != TERM_NAME || target->local)
        source_fail(target->span, target->local ? "a loop's counter cannot be set" : "only a name can be defined");
}

// The states change nothing in the likelihood, so no later pass need meet them among the arguments.
static void take_states(Statement *statement) {
    for (Term **link = &statement->left->arguments; *link;) {
        Term *argument = *link;
        bool is_to = argument->label && !strcmp(argument->label, "to");
        if (!is_to && !(argument->label && !strcmp(argument->label, "from"))) {
            link = &argument->next;
            continue;
        }
        const Term **state = is_to ? &statement->to : &statement->from;
        if (*state || argument->kind != TERM_TEXT || !*argument->name)
            source_fail(argument->span, "'%s' takes the name of one state, in quotation marks\nwrite %s = \"relapsed\"",
                        argument->label, argument->label);
        *state = argument;
        *link = argument->next;
    }
    if (statement->from && !statement->to)
        source_fail(statement->from->span, "this transition leads nowhere\nadd its state, as in to = \"dead\"");
}

// Takes the last `weight =` out of a call that has more arguments than its own. So dcat keeps its parameter of that
// name.
static void take_weight(Resolver *resolver, Statement *statement, Term *call, int own_arguments) {
    Term **last = NULL;
    for (Term **link = &call->arguments; *link; link = &(*link)->next)
        last = (*link)->label && !strcmp((*link)->label, "weight") ? link : last;
    if (!last || term_count(call->arguments) <= own_arguments)
        return;
    if (statement->weight)
        source_fail((*last)->span, "this observation is given a weight twice");
    statement->weight = *last;
    *last = statement->weight->next;
    statement->weight->next = NULL;
    resolve_term(resolver, statement->weight);
}

// Puts the arguments of Surv() and Interval() in their places.
static void resolve_observation(Resolver *resolver, Statement *statement) {
    static const char *const names[] = {"entry", "start", "time",  "event", "id",
                                        "entry", "start", "lower", "upper", "id"};
    Term *left = statement->left;
    bool is_interval = term_is_call(left, "Interval"), taken[PLACES] = {0};
    if (!is_interval && !term_is_call(left, "Surv"))
        source_fail(left->span, "only a name, Surv(...) or Interval(...) can stand before ~\n%s",
                    unknown_left_hint(resolver, left));
    take_states(statement);
    take_weight(resolver, statement, left, 0);
    int unnamed = 0;
    for (Term *argument = left->arguments; argument; argument = argument->next) {
        resolve_term(resolver, argument);
        unnamed += !argument->label;
        argument->place = argument->label && !strcmp(argument->label, "stop") ? PLACE_TIME : -1;
        for (int k = 0; argument->label && k < PLACES; k++)
            argument->place = strcmp(argument->label, names[k + PLACES * is_interval]) ? argument->place : k;
        if (argument->label && (argument->place < 0 || taken[argument->place]))
            source_fail(argument->span, "'%s' has no place for an argument named '%s'\n%s", left->name, argument->label,
                        !strcmp(argument->label, "type") || !strcmp(argument->label, "time2")
                            ? "write Surv(time, event), Surv(start, stop, event) or, for interval and left censoring, "
                              "Interval(lower, upper)"
                        : !strcmp(argument->label, "weights") ? "did you mean 'weight'?"
                                                              : "");
        if (argument->label)
            taken[argument->place] = true;
    }
    int open = !taken[PLACE_TIME] + !taken[PLACE_EVENT], next = unnamed > open ? PLACE_START : PLACE_TIME;
    if (unnamed < open || unnamed > open + (!is_interval && !taken[PLACE_START]))
        source_fail(left->span, "'%s' takes %s\n%s", left->name,
                    is_interval ? "a lower and an upper bound"
                                : "(time, event) or (start, stop, event), and may add entry = e and id = subject",
                    !is_interval && term_count(left->arguments) == 1
                        ? "if no time is censored, the event is 1: Surv(time[i], 1)"
                        : "");
    for (Term *argument = left->arguments; argument; argument = argument->next)
        while (argument->place < 0)
            argument->place = taken[next++] ? -1 : next - 1;
    resolve_family(resolver, statement->right);
    if (!statement->right->family->log_survival || family_is_discrete(statement->right->family))
        source_fail(statement->right->span, "'%s' is not a lifetime\na lifetime is a continuous distribution of times",
                    statement->right->name);
}

static void resolve_directive(Resolver *resolver, Statement *statement) {
    Term *call = statement->right;
    if (term_is_call(call, "loglik"))
        take_weight(resolver, statement, call, 1);
    if (!call->name[1] && strchr("TIC", *call->name))
        source_fail(call->span,
                    "'%s(...)' is not a statement\nwrite it straight after the distribution, with no semicolon",
                    call->name);
    if (term_is_call(call, "Surv") || term_is_call(call, "Interval"))
        source_fail(call->span, "'%s(...)' needs a lifetime\nfollow it with one, as in ~ dweib(shape, rate)",
                    call->name);
    if (strcmp(call->name, "loglik") != 0 && strcmp(call->name, "ordered") != 0 && strcmp(call->name, "relabel") != 0) {
        Spelling spelling = {.name = call->name};
        spelling_try(&spelling, "loglik");
        spelling_try(&spelling, "ordered");
        spelling_try(&spelling, "relabel");
        source_fail(call->span, "'%s(...)' is not a statement\n%s", call->name,
                    spelling_hint(&resolver->module->arena, &spelling, unknown_statement_hint(call)));
    }
    if (term_count(call->arguments) != 1 || (strcmp(call->name, "loglik") != 0 && call->arguments->kind != TERM_NAME))
        source_fail(call->span, "'%s' takes one %s", call->name, strcmp(call->name, "loglik") ? "array" : "expression");
    resolve_term(resolver, call->arguments);
}

static void resolve_draw(Resolver *resolver, Statement *statement) {
    const Family *family = resolve_find_family(resolver->module, statement->right->name);
    if (family)
        take_weight(resolver, statement, statement->right, family_arity(family));
    if (statement->left->kind == TERM_CALL) {
        resolve_observation(resolver, statement);
    } else {
        resolve_target(resolver, statement->left);
        resolve_family(resolver, statement->right);
    }
    if (statement->bounded && !statement->right->family->log_density)
        source_fail(statement->span, "'%s' cannot be truncated", statement->right->name);
    resolve_term(resolver, statement->lower);
    resolve_term(resolver, statement->upper);
}

static void resolve_definition(Resolver *resolver, Statement *statement) {
    Term *left = statement->left;
    if (left->kind == TERM_CALL) {
        const Function *link = function_find(left->name);
        if (term_is_call(left, "Surv") || term_is_call(left, "Interval"))
            source_fail(left->span,
                        "'%s(...)' is observed, and cannot be computed\nwrite ~ between it and its lifetime",
                        left->name);
        if (!link && unknown_subscript_hint(resolver, left))
            source_fail(left->span, "only a name, or a link function of one, can be computed\n%s",
                        unknown_subscript_hint(resolver, left));
        if (!link || !link->inverse || term_count(left->arguments) != 1)
            source_fail(left->span, "'%s' is not a link function\nthe links are log, logit, probit and cloglog",
                        left->name);
        left->function = function_find(link->inverse);
    }
    resolve_target(resolver, left->kind == TERM_CALL ? left->arguments : left);
    resolve_term(resolver, statement->right);
}

static void resolve_statements(Resolver *resolver, Statement *list) {
    for (Statement *statement = list; statement; statement = statement->next)
        switch (statement->kind) {
        case STATEMENT_DEFINE: resolve_definition(resolver, statement); break;
        case STATEMENT_DRAW: resolve_draw(resolver, statement); break;
        case STATEMENT_DIRECTIVE: resolve_directive(resolver, statement); break;
        case STATEMENT_CHOICE: source_fail(statement->span, "`if` stands only in the data and model blocks");
        case STATEMENT_LOOP:
            if (resolver->local_count == MAX_LOOPS)
                source_fail(statement->left->span, "loops are nested more than %d deep", MAX_LOOPS);
            resolve_term(resolver, statement->right);
            resolver->local[resolver->local_count++] = statement->left->name;
            resolve_statements(resolver, statement->body);
            resolver->local_count--;
        }
}

void resolve_script(Module *module) {
    Resolver resolver = {.module = module};
    Statement *blocks[] = {module->script->declarations, module->script->inputs, module->script->data,
                           module->script->model};
    for (int k = 0; k < LENGTH(blocks); k++)
        resolve_statements(&resolver, blocks[k]);
    EACH (let, module->lets) {
        resolve_definition(&resolver, *let);
        if ((*let)->left->arguments)
            source_fail((*let)->left->span, "a let sets a whole name, not a part of it");
    }
}
