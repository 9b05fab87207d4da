// Distributions. A family is one row of a table; a law is a family with its arguments.
#pragma once

#include "compiler/library/value.h"
#include "grammar/syntax.h"

enum { MAX_PARAMETERS = 12 };

typedef enum Domain { DOMAIN_REAL, DOMAIN_POSITIVE, DOMAIN_NONNEGATIVE, DOMAIN_PROBABILITY, DOMAIN_COUNT } Domain;
typedef enum Shape { SHAPE_SCALAR, SHAPE_VECTOR, SHAPE_MATRIX, SHAPE_LIFETIME, SHAPE_ANY } Shape;

typedef struct Parameter {
    const char *name;
    Domain domain;
    Shape shape;
} Parameter;

typedef enum Support {
    SUPPORT_REAL,
    SUPPORT_POSITIVE, // the lifetimes
    SUPPORT_UNIT,
    SUPPORT_COUNT,
    SUPPORT_CONDITION, // a condition on other nodes, which has no density of its own
    SUPPORT_VECTOR,
    SUPPORT_SIMPLEX,
    SUPPORT_COUNTS, // whole numbers with a fixed total
    SUPPORT_DEFINITE,
} Support;

typedef struct Law Law;
typedef Expr LawAt(const Law *law, Expr x);

typedef struct Family {
    const char *name, *alias;
    Parameter parameter[MAX_PARAMETERS];
    Support support;
    const char *words;   // "Weibull"
    const char *formula; // its survival function or density, in its parameters' names

    // For single numbers. x is within the support. `log_cdf` and `quantile` are optional.
    LawAt *log_density, *log_survival, *log_cdf, *quantile;
    void (*bounds)(const Law *law, Expr *lower, Expr *upper); // where they depend on the arguments
    bool has_dear_density;                                    // no closed form
    int scale_power;      // for a location and scale family, its second parameter is 1 / scale^scale_power
    bool may_be_infinite; // `log_survival` knows its own limit
    int rate_place;       // from 1, of an argument whose value 0 means that the time never comes
    // P(lower < X <= upper), for a law in which a difference of tails could lose it. NA leaves it to them.
    Expr (*log_between)(const Law *law, Expr lower, Expr upper);

    // For vectors and matrices, which take the shape of their first argument. `generate` gets two uniforms an element.
    Expr (*joint_log_density)(const Law *law, const Expr *x);
    void (*generate)(const Law *law, const Expr *uniform, Expr *x);

    // For conditions: the value that the arguments give, and for one that bounds its first argument, the bounds.
    Expr (*value)(const Law *law, int element);
    void (*interval)(const Law *law, Expr observed, Expr *lower, Expr *upper);
    bool repeats;    // takes any number of arguments like its first
    bool by_element; // has the shape of its first argument

    const char *(*fault)(const Law *law); // what is wrong with the arguments' sizes or known values, or NULL
    // -Inf where arguments that lie in their domains are invalid together, else 0. It is called once for a law, and so
    // also converts the named arguments that are not a single number each: a mean with an sd, or a matrix.
    Expr (*guard)(const Law *law);
    const char *breach, *breach_hint; // optional, for a warning: what the guard rules out, and how to keep clear of it
    // Where the hazard is constant between cut points, the cut points.
    Value (*steps)(const Law *law);
    const struct Lifetime *lifetime; // for one defined in a script
} Family;

struct Law {
    const Family *family;
    const Term *term;
    Value *argument;
    int count;
    Expr guard;        // 0 where the arguments are valid, else -Inf
    Expr lower, upper; // from T(,) or I(,); infinite if absent
    bool is_truncated; // T(,), so that the bounds renormalise
    Arena *scratch;
    struct Model *model;
};

// Another name for a parameter, or another parameterisation, as in dnorm(0, sd = 10).
typedef struct Alternative {
    const char *families; // separated by spaces
    const char *name;
    int place;
    Expr (*convert)(const Law *law, Expr given); // NULL for a synonym; what it is given must be positive
} Alternative;

// Each table ends with a row that has no name.
extern const Family continuous_families[], discrete_families[], joint_families[], lifetime_families[],
    life_table_families[], royston_parmar_families[];
extern const Alternative alternatives[];

const Family *family_at(int place); // all the tables in turn; NULL past the end
const Family *family_find(const char *name);
const Alternative *family_alternative(const Family *family, const char *name);
int family_arity(const Family *family);
bool family_is_among(const Family *family, const char *names); // separated by spaces
static inline bool family_is_joint(const Family *family) { return family->support >= SUPPORT_VECTOR; }
static inline bool family_is_discrete(const Family *family) {
    return family->support == SUPPORT_COUNT || family->support == SUPPORT_COUNTS;
}

bool law_has_label(const Law *law, const char *name); // an argument with this name from `alternatives`
bool law_has_moments(const Law *law);                 // both `mean =` and `sd =`; one alone is an error

static inline Expr argument_of(const Law *law, int place) { return value_at(&law->argument[place], 0); }
static inline const Law *inner_law(const Law *law, int place) { return law->argument[place].law; }
