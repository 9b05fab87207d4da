#include "compiler/library/family.h"

#include <string.h>

static Expr from_sd(const Law *law, Expr sd) { return (void)law, over(number(1), square(sd)); }
static Expr reciprocal(const Law *law, Expr x) { return (void)law, over(number(1), x); }
static Expr from_weibull_scale(const Law *law, Expr scale) {
    return exp_of(negated(times(argument_of(law, 0), log_of(scale))));
}
static Expr from_negbin_mean(const Law *law, Expr mean) {
    return APPLY(OP_LOGISTIC, minus(log_of(argument_of(law, 1)), log_of(mean)));
}
static Expr from_geometric_mean(const Law *law, Expr mean) {
    return (void)law, APPLY(OP_LOGISTIC, negated(log_of(mean)));
}

const Alternative alternatives[] = {
    {"dnorm dt dlogis ddexp dinvgauss", "mu", 0, NULL},
    {"dlnorm", "mu", 0, NULL},
    {"dnorm dlnorm dt", "tau", 1, NULL},
    {"dnorm dlnorm", "sd", 1, from_sd},
    {"dlnorm", "sdlog", 1, from_sd},
    {"dt", "scale", 1, from_sd},
    {"dnorm dlnorm", "variance", 1, reciprocal},
    {"dnorm dlnorm", "var", 1, reciprocal},
    {"dgamma dlogis ddexp dgen.gamma", "scale", 1, reciprocal},
    {"dexp", "scale", 0, reciprocal},
    {"dexp", "mean", 0, reciprocal},
    {"dweib dgamma", "lambda", 1, NULL},
    {"dexp dpois", "lambda", 0, NULL},
    {"dweib", "scale", 1, from_weibull_scale},
    {"dbern dbin dnegbin dgeom", "prob", 0, NULL},
    {"dnegbin", "mean", 0, from_negbin_mean},
    {"dgeom", "mean", 0, from_geometric_mean},
    {0},
};

const Family *family_at(int place) {
    static const Family *const tables[] = {continuous_families, discrete_families, joint_families, lifetime_families};
    for (int table = 0; table < LENGTH(tables); table++)
        for (const Family *family = tables[table]; family->name; family++)
            if (place-- == 0)
                return family;
    return NULL;
}

const Family *family_find(const char *name) {
    const Family *family = NULL;
    for (int k = 0; (family = family_at(k)); k++)
        if (!strcmp(family->name, name) || (family->alias && !strcmp(family->alias, name)))
            break;
    return family;
}

bool family_is_among(const Family *family, const char *names) {
    const char *name = family->name;
    for (size_t length; *names; names += length + (names[length] != 0)) {
        length = strcspn(names, " ");
        if (length == strlen(name) && !strncmp(names, name, length))
            return true;
    }
    return false;
}

const Alternative *family_alternative(const Family *family, const char *name) {
    for (const Alternative *each = alternatives; each->name && !family->lifetime; each++)
        if (!strcmp(each->name, name) && family_is_among(family, each->families))
            return each;
    return NULL;
}

int family_arity(const Family *family) {
    int count = 0;
    while (count < MAX_PARAMETERS && family->parameter[count].name)
        count++;
    return count;
}
